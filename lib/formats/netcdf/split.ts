import { indexes, sumOf } from "../../base/collections.js";
import { KB } from "../../base/sizes.js";
import type { ScanFile, Split, SplitRequest } from "../format.js";
import type { Box, Variable } from "./model.js";
import { cellsIn, slabsOf, wholeOf } from "./slabs.js";

/** One of a file's equal parts. The worker finds out which cells those are, so the planner need not open the file. */
export interface FilePart {
  readonly number: number;
  readonly of: number;
}

/** A cell is as much work as a short line of CSV. */
const CELL_WORK = 32;
/** What opening a file costs, however small it is. */
const FILE_WORK = 64 * KB;
/** 8 MB as doubles. */
const SLAB_CELLS = 2 ** 20;

export function splitNetcdf(
  files: readonly ScanFile[],
  request: SplitRequest,
  cellsPerByte: number,
): Split<FilePart>[] {
  const workOn = (bytes: number): number => FILE_WORK + Math.ceil(bytes * cellsPerByte * CELL_WORK);
  const totalWork = sumOf(files, ({ file }) => workOn(file.bytes));
  const totalBytes = sumOf(files, ({ file }) => file.bytes);
  const capacity = request.splitBytes(totalWork, totalBytes > 0 ? totalWork / totalBytes : 1);
  return files.flatMap((file) => {
    const of = Math.max(1, Math.ceil(file.file.bytes / capacity));
    const bytes = Math.ceil(file.file.bytes / of);
    return indexes(of).map((number) => ({ ...file, part: { number, of }, bytes, work: workOn(bytes) }));
  });
}

/** Neighbouring slabs, chosen so that the splits of a file hold every cell once. */
export function slabsInPart({ dimensions }: Variable, { number, of }: FilePart): Box[] {
  const whole = wholeOf(dimensions);
  const slabs = slabsOf(whole, Math.min(SLAB_CELLS, Math.ceil(cellsIn(whole) / of)));
  const boundary = (share: number): number => Math.floor((share * slabs.length) / of);
  return slabs.slice(boundary(number), boundary(number + 1));
}
