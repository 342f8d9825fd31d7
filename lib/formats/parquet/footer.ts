import pMap from "p-map";
import { assertDefined, groupBy } from "../../base/collections.js";
import { within } from "../../base/errors.js";
import type { Database } from "../../sql/database.js";
import { type Bounds, hasUsableBounds, type Statistics } from "../../sql/pruning.js";
import { findColumn, type Schema } from "../../sql/schema.js";
import { literal } from "../../sql/text.js";
import type { ByteRange } from "../../storage/storage.js";
import type { Workspace } from "../../storage/workspace.js";
import type { ScanFile } from "../format.js";
import { FooterCache, type Slot } from "./footer-cache.js";
import { LocalCopy } from "./local-copy.js";

interface ColumnChunk {
  readonly rowGroup: number;
  readonly rows: number;
  /** `name`, or `name, list, element` and the like for a part of a nested column. */
  readonly path: string;
  readonly start: number;
  readonly bytes: number;
  readonly bloomStart: number | null;
  readonly bloomBytes: number | null;
  readonly nulls: number | null;
  readonly min: string | null;
  readonly max: string | null;
}

export interface RowGroup {
  readonly firstRow: number;
  readonly rows: number;
  readonly chunks: readonly ColumnChunk[];
}

export interface Footer {
  readonly copy: LocalCopy;
  readonly schema: Schema;
  /** The columns that DuckDB reads as its own type for shapes. `schema` has them as binary, which in the file they are. */
  readonly shapes: Schema;
  readonly rowGroups: readonly RowGroup[];
}

type Contents = Omit<Footer, "copy">;

type Opened = Omit<Footer, "rowGroups"> & Partial<Footer> & { readonly slot: Slot<Contents> };

const cache = new FooterCache<Contents>();

export async function readFooter(file: ScanFile, workspace: Workspace): Promise<Footer> {
  return assertDefined((await readFooters([file], workspace))[0]);
}

/** Reads them all in one query, because a query for one file's row groups costs as much as one for several. */
export async function readFooters(files: readonly ScanFile[], workspace: Workspace): Promise<Footer[]> {
  const { database } = workspace;
  const open = async (file: ScanFile): Promise<Opened> => {
    const copy = await LocalCopy.withFooter(file, workspace);
    const slot = await cache.slotFor(copy.path);
    return { copy, slot, ...(slot.parsed ?? (await columnsOf(copy, database))) };
  };
  const opened = await pMap(files, (file) => within(file.address, () => open(file)));
  const paths = opened.flatMap(({ copy, rowGroups }) => (rowGroups ? [] : copy.path));
  const place = files.length > 1 ? `${files[0]?.address}, or a file after it` : (files[0]?.address ?? "");
  const chunks = paths.length > 0 ? await within(place, () => chunksIn(paths, database)) : undefined;
  return opened.map(({ copy, slot, rowGroups, ...columns }) => {
    slot.parsed = { ...columns, rowGroups: rowGroups ?? rowGroupsOf(chunks?.get(copy.path) ?? []) };
    return { copy, ...slot.parsed };
  });
}

async function columnsOf({ path }: LocalCopy, database: Database): Promise<Omit<Contents, "rowGroups">> {
  const read = await database.describe(`FROM read_parquet(${literal(path)}, hive_partitioning = false)`);
  const shapes = read.filter(({ type }) => /^GEOMETRY(\(.*\))?$/s.test(type));
  return { shapes, schema: read.map((column) => (shapes.includes(column) ? { ...column, type: "BLOB" } : column)) };
}

/** By path. They come as JSON, which is far quicker than value by value. */
async function chunksIn(paths: readonly string[], database: Database): Promise<Map<string, ColumnChunk[]>> {
  // Some writers give 0 as the offset of a dictionary that is not there.
  const files = await database.rows<{ file: string; json: string }>(`
    SELECT file_name AS file, to_json(list({
      rowGroup: row_group_id, rows: row_group_num_rows, path: path_in_schema,
      start: least(data_page_offset, nullif(dictionary_page_offset, 0)), bytes: total_compressed_size,
      bloomStart: bloom_filter_offset, bloomBytes: bloom_filter_length,
      nulls: stats_null_count, min: stats_min_value, max: stats_max_value
    }))::VARCHAR AS json
    FROM parquet_metadata(${literal(paths)}) GROUP BY file_name`);
  return new Map(files.map(({ file, json }) => [file, JSON.parse(json)]));
}

function rowGroupsOf(chunks: readonly ColumnChunk[]): RowGroup[] {
  let nextRow = 0;
  const ordered = chunks.toSorted((a, b) => a.rowGroup - b.rowGroup);
  return [...groupBy(ordered, (chunk) => chunk.rowGroup).values()].map((group) => {
    const rows = group[0]?.rows ?? 0;
    nextRow += rows;
    return { firstRow: nextRow - rows, rows, chunks: group };
  });
}

function chunksOf(group: RowGroup, columns: Schema): ColumnChunk[] {
  const names = columns.map((column) => column.name.toLowerCase());
  return group.chunks.filter(({ path }) => names.some((name) => `${path.toLowerCase()}, `.startsWith(`${name}, `)));
}

/** Anywhere in the column, also inside a list or a struct. A file that lacks the column gives nothing but nulls. */
export function mayHoldNulls({ rowGroups }: Footer, column: Schema[number]): boolean {
  return rowGroups.some((group) => {
    const chunks = chunksOf(group, [column]);
    return chunks.length === 0 || chunks.some(({ nulls }) => nulls !== 0);
  });
}

export function dataRanges(group: RowGroup, columns: Schema): ByteRange[] {
  return chunksOf(group, columns).map(({ start, bytes }) => ({ start, end: start + bytes }));
}

/** DuckDB may consult the Bloom filter of any row group, even one that it then skips. */
export function bloomRanges(group: RowGroup, columns: Schema, fileBytes: number): ByteRange[] {
  return chunksOf(group, columns).flatMap(({ bloomStart, bloomBytes }) =>
    bloomStart ? [{ start: bloomStart, end: bloomBytes ? bloomStart + bloomBytes : fileBytes }] : [],
  );
}

/** Of those `columns` that the file stores with the same type: after a conversion the order may differ. */
export function rowGroupStatistics(group: RowGroup, stored: Schema, columns: Schema): Statistics {
  const entries = columns.flatMap((column): [string, Bounds][] => {
    const own = findColumn(stored, column.name);
    const chunk = group.chunks.find(({ path }) => path === own?.name);
    if (!chunk || own?.type !== column.type || !hasUsableBounds(column.type)) return [];
    // Parquet leaves NaN out of its bounds, and to DuckDB NaN is the greatest number.
    const isFloat = column.type === "FLOAT" || column.type === "DOUBLE";
    const min = isFloat && /nan/i.test(chunk.min ?? "") ? undefined : (chunk.min ?? undefined);
    return [
      [column.name, { min, max: isFloat ? undefined : (chunk.max ?? undefined), allNull: chunk.nulls === group.rows }],
    ];
  });
  return Object.fromEntries(entries);
}
