import { groupBy } from "../../base/collections.js";
import { within } from "../../base/errors.js";
import { findColumn, type Schema } from "../../sql/schema.js";
import { literal } from "../../sql/text.js";
import type { ByteRange } from "../../storage/storage.js";
import type { ScanFile, Workspace } from "../format.js";
import { type Bounds, hasUsableBounds, type Statistics } from "../pruning.js";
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

export function readFooter(file: ScanFile, workspace: Workspace): Promise<Footer> {
  return within(file.address, async () => {
    const copy = await LocalCopy.withFooter(file, workspace);
    const path = literal(copy.path);
    const read = await workspace.database.describe(`FROM read_parquet(${path}, hive_partitioning = false)`);
    const shapes = read.filter(({ type }) => /^GEOMETRY(\(.*\))?$/s.test(type));
    const schema = read.map((column) => (shapes.includes(column) ? { ...column, type: "BLOB" } : column));
    // Some writers give 0 as the offset of a dictionary that is not there.
    const chunks = await workspace.database.rows<ColumnChunk>(`
      SELECT row_group_id::DOUBLE AS rowGroup, row_group_num_rows::DOUBLE AS rows, path_in_schema AS path,
        least(data_page_offset, nullif(dictionary_page_offset, 0))::DOUBLE AS start,
        total_compressed_size::DOUBLE AS bytes,
        bloom_filter_offset::DOUBLE AS bloomStart, bloom_filter_length::DOUBLE AS bloomBytes,
        stats_null_count::DOUBLE AS nulls, stats_min_value AS min, stats_max_value AS max
      FROM parquet_metadata(${path}) ORDER BY row_group_id, column_id`);
    let nextRow = 0;
    const rowGroups = [...groupBy(chunks, (chunk) => chunk.rowGroup).values()].map((group) => {
      const rows = group[0]?.rows ?? 0;
      nextRow += rows;
      return { firstRow: nextRow - rows, rows, chunks: group };
    });
    return { copy, schema, shapes, rowGroups };
  });
}

function chunksOf(group: RowGroup, columns: Schema): ColumnChunk[] {
  const names = columns.map((column) => column.name.toLowerCase());
  return group.chunks.filter(({ path }) => names.some((name) => `${path.toLowerCase()}, `.startsWith(`${name}, `)));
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
