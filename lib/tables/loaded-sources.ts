import type { LoadedSource, TableFile } from "./manifest.js";

const FILE_SET = / and \d+ more \([0-9a-f]{16}\)$/;

/** The files that a source stands for. Of a set, format version 1 kept only the first. */
export function filesOf({ address, members }: LoadedSource): readonly string[] {
  return members ?? [address.replace(FILE_SET, "")];
}

/** Its own address, and those of its files. */
export function addressesOf(source: LoadedSource): string[] {
  return [...new Set([source.address, ...filesOf(source)])];
}

/** The sources that have rows in some files. */
export function addressesIn(files: readonly TableFile[]): Set<string> {
  return new Set(files.flatMap((file) => file.sources.map(([address]) => address)));
}

export function rowsBySource(files: readonly TableFile[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const [address, rows] of files.flatMap((file) => file.sources))
    counts.set(address, (counts.get(address) ?? 0) + rows);
  return counts;
}

/** What a table has loaded, after some more loads. */
export function withRecords(
  held: readonly LoadedSource[],
  loads: readonly { readonly record?: LoadedSource }[],
): LoadedSource[] {
  const all = [...held, ...loads.flatMap(({ record }) => record ?? [])];
  return [...new Map(all.map((source) => [source.address, source])).values()];
}

/**
 * For a write that was worked out from its own table: the rows that it took out may be among those that it put in,
 * where nothing says whose they are. `copies` hold what is left of the `retired` files.
 */
export function markUntracked(
  sources: readonly LoadedSource[],
  retired: readonly TableFile[],
  copies: readonly TableFile[],
): LoadedSource[] {
  const [before, after] = [rowsBySource(retired), rowsBySource(copies)];
  return sources.map((source) =>
    before.get(source.address) === after.get(source.address) ? source : { ...source, untracked: true },
  );
}
