import { assertDefined, groupBy, pack, runsOf, sumOf } from "../base/collections.js";
import { PARQUET_WORK_PER_BYTE } from "../formats/parquet/split.js";
import { LEAST_LIGHT_PARTITIONS } from "../plan/sizing.js";
import type { BlockRange, ShuffleBlock } from "../plan/task.js";
import { blockRangesOf, type Delivery } from "./shuffle.js";

/** One of the exchanges that a stage reads partition by partition. */
export interface PartitionedInput {
  readonly deliveries: readonly Delivery[];
  readonly divisible?: boolean;
}

export interface TargetSize {
  /** The target cost of a task. */
  readonly taskWork: number;
  /** Whether small neighbouring partitions may be coalesced into one task. */
  readonly merges: boolean;
}

/** A shuffle block, with the number of the delivery that holds it. */
type DeliveredBlock = readonly [delivery: number, block: ShuffleBlock];

/** The shuffle blocks of one partition, for each input. */
type Partition = readonly (readonly DeliveredBlock[])[];

/** A partition is skewed if one side of it is this many tasks' work, and this many times the other side. */
const SKEW_FACTOR = 2;

const workOf = (blocks: readonly DeliveredBlock[]): number =>
  sumOf(blocks, ([, block]) => block[2]) * PARQUET_WORK_PER_BYTE;

/**
 * Assigns partitions to tasks, in order. Empty ones get no task, small neighbours are coalesced, and a skewed one is
 * split among several tasks. Returns each task's block ranges of each input.
 */
export function assignPartitions(
  inputs: readonly PartitionedInput[],
  { taskWork, merges }: TargetSize,
): { blocks: BlockRange[][]; skewed: boolean }[] {
  const partitions = partitionsOf(inputs);
  const sizes = partitions.map((partition) => sumOf(partition, workOf)).sort((a, b) => a - b);
  // With an explicit count, or a shuffle into a light stage, all may be large. Skew is then judged against the median.
  const median = sizes[(sizes.length - 1) >> 1] ?? 0;
  const usual = Math.max(taskWork, !merges || sizes.length >= LEAST_LIGHT_PARTITIONS ? median : 0);
  const shared = partitions.map((partition) => splitIfSkewed(partition, inputs, usual));
  // Each part of a skewed partition gets a task to itself: two parts in one task would read the other side twice.
  const tasks = runsOf(shared, (previous, next) => previous.length + next.length === 2).flatMap((run) =>
    run[0].length > 1
      ? run[0].map((partition) => [partition])
      : pack(run.flat(), merges ? taskWork : 0, (partition) => sumOf(partition, workOf)),
  );
  const parted = new Set(shared.filter((parts) => parts.length > 1).flat());
  return tasks.map((assigned) => ({
    blocks: inputs.map((input, at) =>
      blockRangesIn(
        assigned.flatMap((partition) => assertDefined(partition[at])),
        input,
      ),
    ),
    skewed: assigned.some((partition) => parted.has(partition)),
  }));
}

function partitionsOf(inputs: readonly PartitionedInput[]): Partition[] {
  const assigned = new Map<number, DeliveredBlock[][]>();
  inputs.forEach(({ deliveries }, input) => {
    deliveries.forEach(({ slices }, delivery) => {
      for (const block of slices) {
        if (!assigned.has(block[0]))
          assigned.set(
            block[0],
            inputs.map(() => []),
          );
        assigned.get(block[0])?.[input]?.push([delivery, block]);
      }
    });
  });
  return [...assigned].sort(([a], [b]) => a - b).map(([, partition]) => partition);
}

/** Each part has some of the large side's rows, and all of the other side's. */
function splitIfSkewed(partition: Partition, inputs: readonly PartitionedInput[], usual: number): Partition[] {
  const total = sumOf(partition, workOf);
  const large = partition.findIndex(
    (side, at) => inputs[at]?.divisible && workOf(side) > SKEW_FACTOR * Math.max(usual, total - workOf(side)),
  );
  const blocks = partition[large];
  if (!blocks) return [partition];
  const room = Math.max(usual, total - workOf(blocks));
  return pack(blocks, room, (block) => workOf([block])).map((own) => partition.with(large, own));
}

function blockRangesIn(blocks: readonly DeliveredBlock[], { deliveries }: PartitionedInput): BlockRange[] {
  const byDelivery = [...groupBy(blocks, ([delivery]) => delivery)].sort(([a], [b]) => a - b);
  return blockRangesOf(
    byDelivery.map(([delivery, own]) => ({
      key: assertDefined(deliveries[delivery]).key,
      slices: own.map(([, block]) => block),
    })),
  );
}
