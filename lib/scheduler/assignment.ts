import { assertDefined, groupBy, pack, runsOf, sumOf } from "../base/collections.js";
import { PARQUET_WORK_PER_BYTE } from "../formats/parquet/split.js";
import type { BlockRange, ShuffleBlock } from "../plan/task.js";
import { blockRangesOf, type Delivery } from "./shuffle.js";

/** One of the exchanges that a stage reads partition by partition. */
export interface PartitionedInput {
  readonly deliveries: readonly Delivery[];
  readonly divisible?: boolean;
}

export interface TargetSize {
  /** What a task should get. */
  readonly taskWork: number;
  /** Whether small neighbours may share a task. */
  readonly merges: boolean;
}

/** A slice, with the number of its delivery. */
type DeliveredBlock = readonly [delivery: number, block: ShuffleBlock];

/** The portions of each input. */
type Partition = readonly (readonly DeliveredBlock[])[];

/** A partition is hot if one side of it is this many tasks' work, and this many times the other side. */
const SKEW_FACTOR = 2;

const workOf = (blocks: readonly DeliveredBlock[]): number =>
  sumOf(blocks, ([, block]) => block[2]) * PARQUET_WORK_PER_BYTE;

/**
 * Deals partitions out to tasks, in order. Empty ones get no task, small neighbours share one, and a hot one is shared
 * among several. Gives, for each task, its blocks of each input.
 */
export function assignPartitions(
  inputs: readonly PartitionedInput[],
  { taskWork, merges }: TargetSize,
): { blocks: BlockRange[][]; skewed: boolean }[] {
  const partitions = partitionsOf(inputs);
  const sizes = partitions.map((partition) => sumOf(partition, workOf)).sort((a, b) => a - b);
  // Where partitions were asked for, they may all be large. Only one that stands out is then shared.
  const usual = merges ? taskWork : Math.max(taskWork, sizes[(sizes.length - 1) >> 1] ?? 0);
  const shared = partitions.map((partition) => splitIfSkewed(partition, inputs, usual));
  // Shares of one partition repeat its other side, so they have no company.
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

/** Each share has some of the large side's rows, and all of the other side's. */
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
