import { MB } from "../../base/sizes.js";

/**
 * The speeds that the model assumes for a worker with one whole core, and for AWS. `npm run bench -- scale` measures
 * the worker's.
 */
export interface Rates {
  /**
   * Bytes a second, for parsing text; and below, for reading Parquet, for sorting, joining or grouping it, and for
   * writing it.
   */
  readonly parse: number;
  readonly read: number;
  readonly regroup: number;
  readonly write: number;
  /** Bytes of Parquet that a byte of text becomes. */
  readonly packing: number;
  /** The overhead of writing one shuffle block, and of reading it. */
  readonly blockSeconds: number;
  /** The overhead of calling a handler, before it reads any data. */
  readonly startSeconds: number;
  /** Assumed, not measured: S3's latency for one request, and its bandwidth to one worker in bytes a second. */
  readonly latencySeconds: number;
  readonly bandwidth: number;
}

export const RATES: Rates = {
  parse: 75 * MB,
  read: 400 * MB,
  regroup: 150 * MB,
  write: 60 * MB,
  packing: 0.34,
  blockSeconds: 0.001,
  startSeconds: 0.05,
  latencySeconds: 0.03,
  bandwidth: 75e6,
};

/** Lambda gives a function a whole core at this size. A task uses no more than one. */
export const ONE_CORE_BYTES = 1769 * MB;

/** AWS's default rate limits, per second. */
export const PER_SECOND = {
  /** Starts of Standard executions. Assumed to apply to a Map's child executions too. */
  tasks: 300,
  /** For one S3 prefix, before S3 has scaled it. */
  gets: 5500,
  puts: 3500,
};
