import { MB } from "../../base/sizes.js";

/** What the model takes a worker with one whole core, and AWS, to do. `npm run bench -- scale` measures the first kind. */
export interface Rates {
  /** Bytes a second: of text to parse, and of Parquet to read, to sort, join or group, and to write. */
  readonly parse: number;
  readonly read: number;
  readonly regroup: number;
  readonly write: number;
  /** Bytes of Parquet that a byte of text becomes. */
  readonly packing: number;
  /** To write one of a shuffle's small files, and to read it. */
  readonly sliceSeconds: number;
  /** For a handler's call, before it gets to any data. */
  readonly startSeconds: number;
  /** Assumed, not measured: S3's answer to one request, and its bytes a second for one worker. */
  readonly latencySeconds: number;
  readonly bandwidth: number;
}

export const RATES: Rates = {
  parse: 75 * MB,
  read: 400 * MB,
  regroup: 150 * MB,
  write: 60 * MB,
  packing: 0.34,
  sliceSeconds: 0.001,
  startSeconds: 0.05,
  latencySeconds: 0.03,
  bandwidth: 75e6,
};

/** Lambda gives a function a whole core at this size. A task uses no more than one. */
export const ONE_CORE_BYTES = 1769 * MB;

/** AWS's default limits, each for one second. */
export const PER_SECOND = {
  /** Standard executions started, which is taken to hold for a Map's children too. */
  tasks: 300,
  /** Of one S3 prefix, before S3 has scaled it. */
  gets: 5500,
  puts: 3500,
};
