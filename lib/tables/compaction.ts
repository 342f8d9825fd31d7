import { assertDefined, groupBy, pack, runsOf, sumOf } from "../base/collections.js";
import { KB } from "../base/sizes.js";
import { TARGET_FILE_BYTES } from "./files.js";
import type { TableFile } from "./manifest.js";

/** What opening one more file costs, as bytes. It keeps a task to about a thousand. */
const LEAST_FILE_BYTES = 128 * KB;

export function rewriteCostOf(files: readonly TableFile[]): number {
  return sumOf(files, ({ bytes }) => Math.max(bytes, LEAST_FILE_BYTES));
}

/** The small files to merge, by number. They never pass a large one, so a sorted partition stays sorted. */
export function compactionGroups(files: readonly TableFile[]): number[][] {
  const fileAt = (number: number): TableFile => assertDefined(files[number]);
  const isSmall = (number: number): boolean => fileAt(number).bytes < TARGET_FILE_BYTES / 2;
  // In one file, either every row is tied to an input file or none is.
  const alike = groupBy(files.keys(), (number) =>
    JSON.stringify([fileAt(number).partition, fileAt(number).sources.length > 0]),
  );
  return [...alike.values()]
    .flatMap((numbers) => runsOf(numbers, (previous, next) => isSmall(previous) && isSmall(next)))
    .flatMap((run) => pack(run, TARGET_FILE_BYTES, (number) => rewriteCostOf([fileAt(number)])))
    .filter((group) => group.length > 1);
}
