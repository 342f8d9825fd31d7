import { isDeepStrictEqual } from "node:util";
import type { StagedFile } from "../storage/storage.js";
import { digest } from "./lineage.js";
import {
  type CommitRecord,
  type LoadedSource,
  type Manifest,
  sourcesByAddress,
  type TableFile,
  type TableState,
} from "./manifest.js";
import type { Segments } from "./segments.js";

/** One version of a table in Hive's layout. Its `files` and `sources` are those that come after its segments'. */
export interface StoredManifest extends Omit<Manifest, "snapshot"> {
  /** Absent in format version 1. */
  readonly snapshot?: string;
  readonly segments?: Segments;
  readonly pending?: Pending;
}

/** What is left of an old version. */
export interface Superseded {
  readonly superseded: true;
}

/** What is left to do after the commit point. Idempotent: anyone may do it, any number of times. */
export interface Pending {
  readonly publish: readonly StagedFile[];
  readonly retire: readonly string[];
  /** Absent where the version undoes a commit that could not be finished. */
  readonly output?: CommitRecord;
  /** Absent from a table's first commit. */
  readonly undo?: Undo;
}

/*
 * History is kept backwards: the newest manifest is whole, and each commit stores what undoes it. So a version takes
 * room for what it changed, however many files its table has.
 */

/** Turns a version into the one before. */
export interface Undo {
  readonly properties: Omit<TableState, "table" | "version">;
  readonly filesAdded: readonly string[];
  /** By ascending place in the earlier version. */
  readonly filesRemoved: readonly { readonly at: number; readonly file: TableFile }[];
  readonly sourcesAdded: readonly string[];
  /** Those that were changed or forgotten, as they were. */
  readonly sourcesChanged: readonly LoadedSource[];
}

export interface UndoRecord extends Undo {
  /** When the earlier version was replaced. */
  readonly at: string;
}

export type Lists = Pick<Manifest, "files" | "sources">;

export function stateOf(stored: StoredManifest): TableState {
  const { files, sources: _sources, segments: _segments, pending: _pending, ...state } = stored;
  const columns = stored.schema.map(({ name, type }) => [name, type]);
  return { ...state, snapshot: stored.snapshot ?? digest([columns, files.map(({ key }) => key)]) };
}

/** Files that are in both must be in the same order in both. */
export function undoFor(state: TableState, before: Lists, after: Lists): Undo {
  const { table: _table, version: _version, ...properties } = state;
  const { files, sources } = before;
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
