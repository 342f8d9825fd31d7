import type { Load } from "./loading.js";
import type { LoadedSource, TableFile } from "./manifest.js";

/** The sources that have rows in some files. */
export function addressesIn(files: readonly TableFile[]): Set<string> {
  return new Set(files.flatMap((file) => file.sources.map(([address]) => address)));
}

/** What a table has loaded, after some more loads. */
export function withRecords(held: readonly LoadedSource[], loads: readonly Load[]): LoadedSource[] {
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
  const lost = new Map<string, number>();
  const count = (files: readonly TableFile[], sign: number): void => {
    for (const [address, rows] of files.flatMap((file) => file.sources))
      lost.set(address, (lost.get(address) ?? 0) + sign * rows);
  };
  count(retired, 1);
  count(copies, -1);
  return sources.map((source) => (lost.get(source.address) ? { ...source, untracked: true } : source));
}
