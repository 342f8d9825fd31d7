import { groupBy, runsOf, sumOf } from "../base/collections.js";
import { MB } from "../base/sizes.js";
import type { ScanFile } from "../formats/format.js";
import type { Metadata } from "../formats/metadata.js";
import { type Compression, type WrittenFile, writeParquet } from "../formats/parquet/write.js";
import type { Database } from "../sql/database.js";
import type { Statistics } from "../sql/pruning.js";
import { cast, identifier, named } from "../sql/text.js";
import { storedTimeType } from "../sql/time-cuts.js";
import type { Storage } from "../storage/storage.js";
import { newFileKey } from "./layout.js";
import type { NewFile, PartitionValues, SourceRun, TableFile, TableShape } from "./manifest.js";
import { storedColumns, timeUnitOf } from "./shape.js";

/** What Athena reads best. */
export const TARGET_FILE_BYTES = 128 * MB;

export interface TableTarget extends TableShape {
  readonly table: string;
  readonly metadata?: Metadata;
  readonly compression?: Compression;
}

/** A table's file that is still in scratch. */
export interface LocalFile<Source> extends Omit<TableFile<Source>, "key"> {
  readonly path: string;
}

export interface Foreknown {
  /** Of all the rows. Without it, their own columns say where each belongs. */
  readonly partition?: PartitionValues;
  readonly rows?: number;
  /** In place of `partition`, for rows that are to fill several files: SQL for the number of each one's file. */
  readonly fileNumber?: string;
}

/** Writes rows as a table stores them. */
export async function writeTableFiles(
  database: Database,
  target: Omit<TableTarget, "table">,
  from: string,
  { partition, rows, fileNumber }: Foreknown = {},
): Promise<WrittenFile[]> {
  const stored = storedColumns(target);
  const columns = stored.map(({ name, type }) =>
    named(cast(identifier(name), storedTimeType(type, timeUnitOf(target))), name),
  );
  const divideBy = fileNumber ? [fileNumber] : partition ? [] : target.partitionBy.map(identifier);
  const { metadata, compression } = target;
  const geo = metadata?.geometry && (await import("../formats/vector/geoparquet.js")).geoMetadata(metadata, stored);
  const options = {
    divideBy,
    byNumbers: fileNumber !== undefined,
    fileBytes: TARGET_FILE_BYTES,
    schema: stored,
    statisticsFor: stored,
    rows,
    geo,
    compression,
  };
  const files = await writeParquet(database, columns.join(", "), from, options);
  return partition ? files.map((file) => ({ ...file, group: partition })) : files;
}

/** File lineage: assigns each partition's runs of source rows to its files, in order. */
export function withSources<Source>(
  files: readonly WrittenFile[],
  runsFor: (partition: PartitionValues, rows: number) => readonly SourceRun<Source>[],
): LocalFile<Source>[] {
  return [...groupBy(files, (file) => JSON.stringify(file.group)).values()].flatMap((siblings) => {
    const partition = siblings[0]?.group ?? [];
    const runs = runsFor(
      partition,
      sumOf(siblings, (file) => file.rows),
    );
    let start = 0;
    return siblings.map(({ path, rows, bytes, statistics }) => {
      start += rows;
      return { path, rows, bytes, statistics, partition, sources: sliceRuns(runs, start - rows, start) };
    });
  });
}

function sliceRuns<Source>(runs: readonly SourceRun<Source>[], start: number, end: number): SourceRun<Source>[] {
  let at = 0;
  const inside = runs.flatMap(([source, rows]): SourceRun<Source>[] => {
    const overlap = Math.min(end, at + rows) - Math.max(start, at);
    at += rows;
    return overlap > 0 ? [[source, overlap]] : [];
  });
  return runsOf(inside, ([a], [b]) => a === b).map((same) => [same[0][0], sumOf(same, ([, rows]) => rows)]);
}

export async function stageFile<Source>(
  lake: Storage,
  { table, partitionBy }: TableTarget,
  { path, ...file }: LocalFile<Source>,
): Promise<NewFile<Source>> {
  const key = newFileKey(table, partitionBy, file.partition);
  return { ...file, key, staged: await lake.stage(key, path) };
}

export function scanFileOf(lake: Storage, { partitionBy }: TableShape, file: TableFile): ScanFile {
  const constants = Object.fromEntries(partitionBy.map((name, at) => [name, file.partition[at] ?? null]));
  return {
    file: { key: file.key, bytes: file.bytes, versionId: file.versionId },
    address: lake.address(file.key),
    constants,
  };
}

/** The file's statistics, with its partition values as bounds too. */
export function statisticsOf({ partitionBy }: TableShape, file: TableFile): Statistics {
  const partition = partitionBy.map((name, at) => {
    const value = file.partition[at] ?? null;
    return [name, value === null ? { allNull: true } : { min: value, max: value }];
  });
  return { ...file.statistics, ...Object.fromEntries(partition) };
}
