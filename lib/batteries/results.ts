import { groupBy, sumOf } from "../base/collections.js";
import { formatSize } from "../base/sizes.js";
import { plural } from "../base/words.js";
import type { Combination } from "./combinations.js";
import type { BatteryRecord, BatteryRun } from "./store.js";

/** The figures are of the runs that succeeded, and absent if none has. */
export interface CombinationResult extends Combination {
  readonly runIds: readonly string[];
  readonly succeeded: number;
  readonly failed: number;
  /** Of the first run that failed. */
  readonly error?: string;
  /** The mean. */
  readonly seconds?: number;
  /** The sample standard deviation, in seconds. Needs at least two runs. */
  readonly spread?: number;
  readonly fastest?: number;
  readonly slowest?: number;
  readonly rowsPerSecond?: number;
  /** Relative to the same combination with the fewest workers. Needs at least two worker counts. */
  readonly speedUp?: number;
  /** The speed-up over the growth in workers: 1 is perfect. */
  readonly efficiency?: number;
}

/** One for each combination, in order. Pure, so that a browser can use it. */
export function resultsOf({ combinations, runs }: Pick<BatteryRecord, "combinations" | "runs">): CombinationResult[] {
  const runsOf = groupBy(runs, (run) => run.combination);
  const results = combinations.map((combination, index) => resultOf(combination, runsOf.get(index) ?? []));
  const series = groupBy(results, seriesOf);
  return results.map((result) => ({ ...result, ...scalingOf(result, series.get(seriesOf(result)) ?? []) }));
}

/** In words, all that sets a combination apart except its workers. */
export function seriesOf({ setting, partitions, splitSize }: Combination): string {
  return [setting, partitions && plural(partitions, "partition"), splitSize && `splits of ${formatSize(splitSize)}`]
    .filter(Boolean)
    .join(", ");
}

export function labelOf(combination: Combination): string {
  const { workers } = combination;
  return [seriesOf(combination), workers && plural(workers, "worker")].filter(Boolean).join(", ") || "the job";
}

function resultOf(combination: Combination, runs: readonly BatteryRun[]): CombinationResult {
  const good = runs.filter((run) => run.status === "succeeded");
  const result = {
    ...combination,
    runIds: runs.flatMap((run) => run.runId ?? []),
    succeeded: good.length,
    failed: runs.length - good.length,
    error: runs.find((run) => run.error !== undefined)?.error,
  };
  if (good.length === 0) return result;
  const times = good.map((run) => run.seconds ?? 0);
  const total = sumOf(times, (time) => time);
  const seconds = total / times.length;
  const squares = sumOf(times, (time) => (time - seconds) ** 2);
  return {
    ...result,
    seconds,
    spread: times.length > 1 ? Math.sqrt(squares / (times.length - 1)) : undefined,
    fastest: Math.min(...times),
    slowest: Math.max(...times),
    rowsPerSecond: good.every((run) => run.rows !== undefined)
      ? sumOf(good, (run) => run.rows ?? 0) / total
      : undefined,
  };
}

function scalingOf(own: CombinationResult, series: readonly CombinationResult[]): Partial<CombinationResult> {
  const timed = series.flatMap(({ workers, seconds }) => (workers && seconds ? { workers, seconds } : []));
  const [base, other] = timed.sort((a, b) => a.workers - b.workers);
  if (!base || !other || !own.workers || !own.seconds) return {};
  const speedUp = base.seconds / own.seconds;
  return { speedUp, efficiency: (speedUp * base.workers) / own.workers };
}
