import { isDeepStrictEqual } from "node:util";
import { type Manifest, type Snapshot, sourcesByAddress, type Undo, type VersionInfo } from "./manifest.js";

/*
 * History is kept backwards: the newest manifest is whole, and each commit stores what undoes it. So a version takes
 * room for what it changed, however many files its table has.
 */

/** As users count: one for each commit. A table of format version 1 is at its first. */
export function versionOf(manifest: Pick<Manifest, "commit"> | undefined): number {
  return manifest ? (manifest.commit?.version ?? 1) : 0;
}

/** The last version that did anything but add rows, without reading the table, or compact it. */
export function lastEditOf(manifest: Manifest): number {
  return manifest.lastEdit ?? versionOf(manifest);
}

/** The last version that changed or deleted rows, or 0. */
export function lastChangeOf(manifest: Pick<Manifest, "lastChange"> | undefined): number {
  return manifest?.lastChange ?? 0;
}

/** Whether a later version has changed or deleted rows. A compaction, or a change of columns, does neither. */
export function changedSince(manifest: Pick<Manifest, "lastChange"> | undefined, version: number): boolean {
  return lastChangeOf(manifest) > version;
}

export function infoOf({ commit, writtenBy }: Snapshot): VersionInfo {
  return { version: 1, ...commit, ...writtenBy };
}

/** Files that are in both must be in the same order in both. */
export function undoFor(before: Manifest, after: Pick<Manifest, "files" | "sources">): Undo {
  const { files, sources, table: _table, version: _version, pending: _pending, ...properties } = before;
  const [had, has] = [new Set(files.map(({ key }) => key)), new Set(after.files.map(({ key }) => key))];
  const [held, holds] = [sourcesByAddress(before), sourcesByAddress(after)];
  return {
    properties,
    filesAdded: [...has].filter((key) => !had.has(key)),
    filesRemoved: files.flatMap((file, at) => (has.has(file.key) ? [] : { at, file })),
    sourcesAdded: [...holds.keys()].filter((address) => !held.has(address)),
    sourcesChanged: sources.filter((source) => !isDeepStrictEqual(source, holds.get(source.address))),
  };
}

/** The table before some commits, which are given newest first. */
export function undone(newest: Manifest, undos: readonly Undo[]): Manifest {
  const sources = sourcesByAddress(newest);
  let { files } = newest;
  // Appends are undone together, so that going back over many takes one pass over the files.
  const added = new Set<string>();
  for (const undo of undos) {
    for (const key of undo.filesAdded) added.add(key);
    for (const address of undo.sourcesAdded) sources.delete(address);
    for (const source of undo.sourcesChanged) sources.set(source.address, source);
    if (undo.filesRemoved.length === 0) continue;
    const restored = files.filter(({ key }) => !added.has(key));
    for (const { at, file } of undo.filesRemoved) restored.splice(at, 0, file);
    files = restored;
  }
  return {
    ...(undos.at(-1)?.properties ?? newest),
    table: newest.table,
    version: newest.version,
    files: files.filter(({ key }) => !added.has(key)),
    sources: [...sources.values()],
  };
}
