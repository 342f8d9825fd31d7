import { JobError } from "../../base/errors.js";
import { formatSize, KB } from "../../base/sizes.js";
import { MAX_RECORD_BYTES } from "../limits.js";
import type { Boundary } from "./text-format.js";

export const LF = 0x0a;
export const CR = 0x0d;

/** LF, CRLF and CR each end one line. `before` is the byte that came before these. */
export function countLines(bytes: Buffer, before = 0): number {
  let lines = 0;
  for (let at = bytes.indexOf(CR); at >= 0; at = bytes.indexOf(CR, at + 1)) lines++;
  for (let at = bytes.indexOf(LF); at >= 0; at = bytes.indexOf(LF, at + 1)) {
    if ((at > 0 ? bytes[at - 1] : before) !== CR) lines++;
  }
  return lines;
}

/** The offset just past so many lines, or the end. */
export function afterLines(bytes: Buffer, lines: number): number {
  let at = 0;
  for (let left = lines; left > 0 && at < bytes.length; at++) {
    if (bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF)) left--;
  }
  return at;
}

/** The boundary of a format whose records never hold a line end. */
export const lineStart: Boundary = async (stores, file, _dataStart, offset) => {
  const start = offset - 1;
  for (const reach of [32 * KB, MAX_RECORD_BYTES + 3]) {
    const end = Math.min(file.bytes, start + reach);
    const found = start + afterLines(await stores.read(file, { start, end }), 1);
    if (found < end || end === file.bytes) return found;
  }
  throw new JobError(`the record around byte ${offset} is longer than the limit of ${formatSize(MAX_RECORD_BYTES)}`);
};
