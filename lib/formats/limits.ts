import { JobError } from "../base/errors.js";
import { formatSize, MB } from "../base/sizes.js";
import { formatCount } from "../base/words.js";

export const MAX_RECORD_BYTES = 4 * MB;
export const RECORD_TOO_LONG = `the record is longer than the limit of ${formatSize(MAX_RECORD_BYTES)}`;
export const MAX_COLUMNS = 4096;
export const MAX_JSON_DEPTH = 200;

/** Real text compresses to between a third and a fiftieth of its size. */
export function maxUnpackedBytes(packedBytes: number): number {
  return Math.max(256 * MB, 500 * packedBytes);
}

export function requireFewColumns(count: number): void {
  if (count <= MAX_COLUMNS) return;
  throw new JobError(`${formatCount(count)} columns are more than the limit of ${formatCount(MAX_COLUMNS)}`);
}
