import type { Metadata } from "../formats/metadata.js";
import type { Statistics } from "../sql/pruning.js";
import type { Schema } from "../sql/schema.js";
import type { SourceVersion } from "../storage/inputs.js";
import type { StagedFile } from "../storage/storage.js";

export const WRITE_MODES = ["overwrite", "overwrite-partitions", "append", "upsert"] as const;

export type WriteMode = (typeof WRITE_MODES)[number];

/** One value, as text, for each partition column. */
export type PartitionValues = readonly (string | null)[];

/** So many rows in a row came from this source. */
export type SourceRun<Source = string> = readonly [source: Source, rows: number];

export interface TableFile<Source = string> {
  readonly key: string;
  readonly rows: number;
  readonly bytes: number;
  readonly partition: PartitionValues;
  readonly statistics: Statistics;
  /** In the order of the rows. Empty if they came from no input file. */
  readonly sources: readonly SourceRun<Source>[];
  readonly versionId?: string;
}

export interface NewFile<Source = string> extends TableFile<Source> {
  readonly staged: StagedFile;
}

export interface TableShape {
  /** With the partition columns, which the files themselves do not hold. */
  readonly schema: Schema;
  readonly partitionBy: readonly string[];
}

/** What one run added to one table. */
export interface TableOutput {
  readonly table: string;
  readonly rows: number;
  readonly files: number;
  readonly bytes: number;
  /** Input files that an append passed over, because the table has their rows or a newer version's. */
  readonly sourcesSkipped: number;
}

/** What is left to do after the commit point. Anyone may do it, any number of times. */
export interface Pending {
  readonly publish: readonly StagedFile[];
  readonly retire: readonly string[];
  readonly output: TableOutput;
}

export interface Manifest extends TableShape {
  readonly table: string;
  /** Counts up from 1. */
  readonly version: number;
  readonly files: readonly TableFile[];
  readonly sources: readonly SourceVersion[];
  /** Opaque to the engine, which only stores it. */
  readonly chart?: object;
  readonly metadata?: Metadata;
  readonly writtenBy: { readonly runId: string; readonly job: string; readonly at: string };
  readonly pending?: Pending;
}

/** Whether an append of `offered` would add anything to a table that holds `held`. */
export function supersedes(incoming: SourceVersion, held: SourceVersion | undefined): boolean {
  return held === undefined || (incoming.version !== held.version && incoming.modified >= held.modified);
}

export function sourcesByAddress(manifest: Manifest | undefined): Map<string, SourceVersion> {
  return new Map(manifest?.sources.map((source) => [source.address, source]));
}
