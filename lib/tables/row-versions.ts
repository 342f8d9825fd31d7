import { JobError } from "../base/errors.js";
import type { TableFile } from "./manifest.js";
import { versionRunsOf } from "./row-origins.js";
import type { Head, Table } from "./table.js";
import { changedSince, versionOf } from "./versions.js";

export interface AddedRows {
  readonly file: TableFile;
  /** Where they lie in the file: from each `start` up to, not including, its `end`. */
  readonly ranges: readonly (readonly [start: number, end: number])[];
}

/** The table can no longer tell which of its rows came after a version. */
export class UnresolvedVersionError extends JobError {}

/** The rows that the versions after this one have added, and that the table still has. */
export async function rowsAddedAfter(head: Head, manifest: Table, version: number): Promise<AddedRows[]> {
  const { table, lastRename = 0 } = manifest;
  const files = await manifest.listFiles();
  const unresolved = (reason: string): Error =>
    new UnresolvedVersionError(`table ${table} cannot tell which rows came after its version ${version}: ${reason}`);
  if (version > versionOf(manifest)) throw unresolved(`its newest is ${versionOf(manifest)}`);

  const mixed = files.flatMap(versionRunsOf).filter(([, , earliest]) => earliest !== undefined);
  if (!mixed.some(([last, , earliest = last]) => earliest <= version && version < last))
    return files.flatMap((file) => rowsIn(file, version));

  // The files that were sorted together are still apart in the last version that added to them.
  const apart = mixed.reduce((latest, [last]) => Math.max(latest, last), 0);
  const mixing = "a sorted compaction has mixed them with earlier ones";
  if (changedSince(manifest, apart) || lastRename > apart)
    throw unresolved(`${mixing}, and the table has been edited since`);
  const earlier = await head.asOf({ version: apart }).catch((error) => {
    throw error instanceof JobError ? unresolved(`${mixing}, and ${error.message}`) : error;
  });
  return [...(await rowsAddedAfter(head, earlier, version)), ...files.flatMap((file) => rowsIn(file, apart))];
}

function rowsIn(file: TableFile, after: number): AddedRows[] {
  const ranges: [number, number][] = [];
  let start = 0;
  for (const [version, rows] of versionRunsOf(file)) {
    const last = ranges.at(-1);
    if (version > after && last?.[1] === start) last[1] += rows;
    else if (version > after) ranges.push([start, start + rows]);
    start += rows;
  }
  return ranges.length > 0 ? [{ file, ranges }] : [];
}
