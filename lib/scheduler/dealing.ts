import { assertDefined, groupBy, pack, runsOf, sumOf } from "../base/collections.js";
import { PARQUET_WORK_PER_BYTE } from "../formats/parquet/split.js";
import type { Block, Slice } from "../plan/task.js";
import { blocksOf, type Delivery } from "./shuffle.js";

/** One of the exchanges that a stage reads partition by partition. */
export interface Dealt {
  readonly deliveries: readonly Delivery[];
  readonly divisible?: boolean;
}

export interface Appetite {
  /** What a task should get. */
  readonly taskWork: number;
  /** Whether small neighbours may share a task. */
  readonly merges: boolean;
}

/** A slice, with the number of its delivery. */
type Portion = readonly [delivery: number, slice: Slice];

/** The portions of each input. */
type Hand = readonly (readonly Portion[])[];

/** A partition is hot if one side of it is this many tasks' work, and this many times the other side. */
const HOT = 2;

const workOf = (portions: readonly Portion[]): number =>
  sumOf(portions, ([, slice]) => slice[2]) * PARQUET_WORK_PER_BYTE;

/**
 * Deals partitions out to tasks, in order. Empty ones get no task, small neighbours share one, and a hot one is shared
 * among several. Gives, for each task, its blocks of each input.
 */
export function dealPartitions(inputs: readonly Dealt[], { taskWork, merges }: Appetite): Block[][][] {
  const partitions = partitionsOf(inputs);
  const sizes = partitions.map((hand) => sumOf(hand, workOf)).sort((a, b) => a - b);
  // Where partitions were asked for, they may all be large. Only one that stands out is then shared.
  const usual = merges ? taskWork : Math.max(taskWork, sizes[(sizes.length - 1) >> 1] ?? 0);
  const shared = partitions.map((hand) => shareIfHot(hand, inputs, usual));
  // Shares of one partition repeat its other side, so they have no company.
  const tasks = runsOf(shared, (previous, next) => previous.length + next.length === 2).flatMap((run) =>
    run[0].length > 1
      ? run[0].map((hand) => [hand])
      : pack(run.flat(), merges ? taskWork : 0, (hand) => sumOf(hand, workOf)),
  );
  return tasks.map((hands) =>
    inputs.map((input, at) =>
      blocksIn(
        hands.flatMap((hand) => assertDefined(hand[at])),
        input,
      ),
    ),
  );
}

function partitionsOf(inputs: readonly Dealt[]): Hand[] {
  const hands = new Map<number, Portion[][]>();
  inputs.forEach(({ deliveries }, input) => {
    deliveries.forEach(({ slices }, delivery) => {
      for (const slice of slices) {
        if (!hands.has(slice[0]))
          hands.set(
            slice[0],
            inputs.map(() => []),
          );
        hands.get(slice[0])?.[input]?.push([delivery, slice]);
      }
    });
  });
  return [...hands].sort(([a], [b]) => a - b).map(([, hand]) => hand);
}

/** Each share has some of the large side's rows, and all of the other side's. */
function shareIfHot(hand: Hand, inputs: readonly Dealt[], usual: number): Hand[] {
  const total = sumOf(hand, workOf);
  const large = hand.findIndex(
    (side, at) => inputs[at]?.divisible && workOf(side) > HOT * Math.max(usual, total - workOf(side)),
  );
  const portions = hand[large];
  if (!portions) return [hand];
  const room = Math.max(usual, total - workOf(portions));
  return pack(portions, room, (portion) => workOf([portion])).map((own) => hand.with(large, own));
}

function blocksIn(portions: readonly Portion[], { deliveries }: Dealt): Block[] {
  const byDelivery = [...groupBy(portions, ([delivery]) => delivery)].sort(([a], [b]) => a - b);
  return blocksOf(
    byDelivery.map(([delivery, own]) => ({
      key: assertDefined(deliveries[delivery]).key,
      slices: own.map(([, slice]) => slice),
    })),
  );
}
