import type { Metadata } from "../formats/metadata.js";
import type { OriginalNames } from "../formats/names.js";
import type { Statistics } from "../sql/pruning.js";
import type { Schema } from "../sql/schema.js";
import type { TimeUnit } from "../sql/time-cuts.js";
import type { SourceVersion } from "../storage/inputs.js";
import type { StagedFile } from "../storage/storage.js";

export const WRITE_MODES = ["overwrite", "overwrite-partitions", "append", "upsert"] as const;

export type WriteMode = (typeof WRITE_MODES)[number];

/** One value, as text, for each partition column. */
export type PartitionValues = readonly (string | null)[];

/** This many consecutive rows came from this source. */
export type SourceRun<Source = string> = readonly [source: Source, rows: number];

/**
 * This many consecutive rows were added by this version. Where a sort has mixed the rows of many, `earliest` is the
 * first of those and `version` the last.
 */
export type VersionRun = readonly [version: number, rows: number, earliest?: number];

export interface TableFile<Source = string> {
  readonly key: string;
  readonly rows: number;
  readonly bytes: number;
  readonly partition: PartitionValues;
  readonly statistics: Statistics;
  /** In the order of the rows. Empty if they came from no input file. */
  readonly sources: readonly SourceRun<Source>[];
  /** In the order of the rows. Absent until they are committed, and in format version 1. */
  readonly added?: readonly VersionRun[];
  readonly versionId?: string;
}

export interface NewFile<Source = string> extends TableFile<Source> {
  readonly staged: StagedFile;
}

export interface TableShape {
  /** With the partition columns, which the files themselves do not hold. */
  readonly schema: Schema;
  readonly partitionBy: readonly string[];
  /** The unit of the times in its files. Absent from the tables of version 1, which are in milliseconds. */
  readonly timestamps?: TimeUnit;
  /** Later rows are matched to its columns by these. */
  readonly originalNames?: OriginalNames;
  /** The same for the fields of its structs, by each struct's path, such as `order.address`. */
  readonly originalFieldNames?: Readonly<Record<string, OriginalNames>>;
}

/** What one run did to one table. */
export interface TableOutput {
  readonly table: string;
  /** Added, as are `files` and `bytes`. */
  readonly rows: number;
  readonly files: number;
  readonly bytes: number;
  /** A replaced row counts as removed and added. Runs of Shoal 0.1.0 have none of these three. */
  readonly rowsRemoved?: number;
  readonly filesRemoved?: number;
  /** Files that lost some of their rows, and were replaced by copies with the rest. */
  readonly filesRewritten?: number;
  /** Input files that an append skipped, because the table has loaded them before. */
  readonly sourcesSkipped: number;
}

/** Kept for each run and table, so that a repeated commit reports what the first one did. */
export interface CommitRecord extends TableOutput {
  readonly warnings?: readonly string[];
}

/** Digests of what a source's rows were joined to. */
export interface Lookups {
  /** Changes when the job may give other rows altogether: with a table's rows, or with which files they are. */
  readonly key: string;
  /** Also changes with the files' versions. */
  readonly version: string;
}

/** What a table remembers of an input: a file, a set of files, or tables and files together. */
export interface LoadedSource extends SourceVersion {
  /** Unless it is one file: the addresses of the files that drive its rows. */
  readonly members?: readonly string[];
  /** As the last append found them. */
  readonly lookups?: Lookups;
  /** Several appends have added rows for it, so its version does not account for them all. */
  readonly repeated?: true;
  /** A job has rewritten its rows, which may now be among those that have no source. */
  readonly untracked?: true;
}

/** The version of another table up to which a job has read, for this one. */
export interface Position {
  readonly job: string;
  readonly source: string;
  readonly version: number;
}

/** What a commit did. A table of format version 1 has only the number, until its next commit. */
export interface Commit {
  /** As users count: from 1, and one for each commit. */
  readonly version: number;
  readonly operation?: string;
  readonly rowsAdded?: number;
  readonly rowsRemoved?: number;
  /** A file that is rewritten counts as removed and added. */
  readonly filesAdded?: number;
  readonly filesRemoved?: number;
}

export type VersionInfo = Commit & TableState["writtenBy"];

/** `time` is in milliseconds since 1970. */
export type AsOf = { readonly version: number } | { readonly time: number };

/** All of a version but its lists. */
export interface TableState extends TableShape {
  readonly table: string;
  /** Counts up whenever anything of the table is stored, which may be twice in a commit. */
  readonly version: number;
  readonly commit?: Commit;
  /** See `lastEditOf`. */
  readonly lastEdit?: number;
  /** See `lastChangeOf`. */
  readonly lastChange?: number;
  /** The positions in it whose rows have changed since: from each `start` up to, not including, its `end`. */
  readonly outdated?: readonly (readonly [start: number, end: number])[];
  /** The last version after which a column's name may mean another column. */
  readonly lastRename?: number;
  readonly positions?: readonly Position[];
  /** Changes whenever the table's rows or columns do. A compaction keeps it, and a rollback restores it. */
  readonly snapshot: string;
  /** Opaque to the engine, which only stores it. */
  readonly chart?: object;
  readonly metadata?: Metadata;
  readonly writtenBy: { readonly runId: string; readonly job: string; readonly at: string };
  /** There is no such table, though it has had versions. */
  readonly dropped?: true;
}

export interface Manifest extends TableState {
  readonly files: readonly TableFile[];
  readonly sources: readonly LoadedSource[];
}

export function sourcesByAddress(manifest: Pick<Manifest, "sources"> | undefined): Map<string, LoadedSource> {
  return new Map(manifest?.sources.map((source) => [source.address, source]));
}
