import { UsageError } from "../base/errors.js";
import { formatSize, MB } from "../base/sizes.js";
import type { Tuning } from "../plan/physical.js";
import { LEAST_SPLIT_SIZE, MOST_PARTITIONS } from "../plan/sizing.js";

const LEAST_MEMORY_BYTES = 256 * MB;

export interface RunOptions extends Tuning {
  /** How many tasks run at once. Default one for each core. */
  readonly workers?: number;
  /** Bytes for each worker. Default 2 GB. */
  readonly memory?: number;
  /** US dollars, at list prices. The run stops before a stage that is estimated to take it past this. */
  readonly maxCost?: number;
  /** Another name for the job's table or, if it writes several, a prefix. */
  readonly output?: string;
  /** Appends load their files even if their tables have them, in place of the rows that those files gave before. */
  readonly reload?: boolean;
  /** Tables that are written from `onlyNew` are made afresh, from all the rows. */
  readonly fullRefresh?: boolean;
  /** `onlyNew` goes on with the rows that were added, although others have been changed or deleted. */
  readonly ignoreChanges?: boolean;
}

const MOST_WORKERS = 1024;

/** Checks all the options, and gives those that shape the plan. */
export function tuningOf({
  splitSize,
  partitions,
  broadcastSize,
  shuffleReads,
  workers,
  memory,
  maxCost,
}: RunOptions): Tuning {
  const check = (value: number | undefined, least: number, most: number, rule: string): void => {
    if (value !== undefined && !(Number.isInteger(value) && value >= least && value <= most))
      throw new UsageError(rule);
  };
  const any = Number.MAX_SAFE_INTEGER;
  check(splitSize, LEAST_SPLIT_SIZE, any, `--split-size must be at least ${formatSize(LEAST_SPLIT_SIZE)}`);
  check(partitions, 1, MOST_PARTITIONS, `--partitions must be from 1 to ${MOST_PARTITIONS}`);
  check(broadcastSize, 0, any, "--broadcast-size must be a number of bytes");
  check(shuffleReads, 0, any, "--shuffle-reads must be a whole number");
  check(workers, 1, MOST_WORKERS, `--workers must be from 1 to ${MOST_WORKERS}`);
  check(memory, LEAST_MEMORY_BYTES, any, `--memory must be at least ${formatSize(LEAST_MEMORY_BYTES)}`);
  if (maxCost !== undefined && !(maxCost > 0 && Number.isFinite(maxCost)))
    throw new UsageError("--max-cost must be more than 0");
  return { splitSize, partitions, broadcastSize, shuffleReads };
}
