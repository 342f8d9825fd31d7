import type { TableState, VersionInfo } from "./manifest.js";

/** As users count: one for each commit. A table of format version 1 is at its first. */
export function versionOf(manifest: Pick<TableState, "commit"> | undefined): number {
  return manifest ? (manifest.commit?.version ?? 1) : 0;
}

/** The last version that did anything but add rows, without reading the table, or compact it. */
export function lastEditOf(manifest: TableState): number {
  return manifest.lastEdit ?? versionOf(manifest);
}

/** The last version that changed or deleted rows, or 0. */
export function lastChangeOf(manifest: Pick<TableState, "lastChange"> | undefined): number {
  return manifest?.lastChange ?? 0;
}

/** Whether a later version has changed or deleted rows. A compaction, or a change of columns, does neither. */
export function changedSince(manifest: Pick<TableState, "lastChange"> | undefined, version: number): boolean {
  return lastChangeOf(manifest) > version;
}

export function infoOf({ commit, writtenBy }: Pick<TableState, "commit" | "writtenBy">): VersionInfo {
  return { version: 1, ...commit, ...writtenBy };
}

/** How long a version is kept after the next has replaced it. A stack's bucket keeps replaced files this long too. */
export const HISTORY_DAYS = 7;
export const DAY_MS = 86_400_000;
