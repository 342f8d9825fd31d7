import pMap from "p-map";
import { assertDefined, groupBy } from "../../base/collections.js";
import { JobError, messageOf, within } from "../../base/errors.js";
import type { Database } from "../../sql/database.js";
import { type Bounds, hasUsableBounds, type Statistics } from "../../sql/pruning.js";
import { type Column, findColumn } from "../../sql/schema.js";
import { literal } from "../../sql/text.js";
import type { ByteRange } from "../../storage/storage.js";
import type { Workspace } from "../../storage/workspace.js";
import type { ScanFile } from "../format.js";
import { type FileColumn, fileColumns } from "./columns.js";
import { FooterCache, type Slot } from "./footer-cache.js";
import { ENCRYPTED, LocalCopy } from "./local-copy.js";
import { type Patch, storedSchema } from "./stored-schema.js";

interface ColumnChunk {
  readonly rowGroup: number;
  readonly rows: number;
  readonly leaf: number;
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
  readonly schema: readonly FileColumn[];
  readonly rowGroups: readonly RowGroup[];
}

interface Contents extends Omit<Footer, "copy"> {
  readonly patches: readonly Patch[];
}

interface Opened extends Omit<Contents, "rowGroups"> {
  readonly copy: LocalCopy;
  readonly slot: Slot<Contents>;
  readonly rowGroups?: readonly RowGroup[];
}

const cache = new FooterCache<Contents>();

export async function readFooter(file: ScanFile, workspace: Workspace): Promise<Footer> {
  return assertDefined((await readFooters([file], workspace))[0]);
}

/** Reads them all in one query, because a query for one file's row groups costs as much as one for several. */
export async function readFooters(files: readonly ScanFile[], workspace: Workspace): Promise<Footer[]> {
  const { database } = workspace;
  const open = async (file: ScanFile): Promise<Opened> => {
    const copy = await LocalCopy.withFooter(file, workspace);
    const footer = copy.footer();
    const slot = cache.slotFor(footer);
    if (slot.parsed) {
      await copy.patchFooter(footer, slot.parsed.patches);
      return { copy, slot, ...slot.parsed };
    }
    const { columns, patches } = storedSchema(footer);
    await copy.patchFooter(footer, patches);
    const described = await database
      .describe(`FROM read_parquet(${literal(copy.path)}, hive_partitioning = false)`)
      .catch((error) => {
        throw messageOf(error).includes("is encrypted") ? new JobError(ENCRYPTED) : error;
      });
    return { copy, slot, patches, schema: fileColumns(described, columns) };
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

/** By path. They come as JSON, which is far quicker than value by value. */
async function chunksIn(paths: readonly string[], database: Database): Promise<Map<string, ColumnChunk[]>> {
  // Some writers give 0 as the offset of a dictionary that is not there.
  const files = await database.rows<{ file: string; json: string }>(`
    SELECT file_name AS file, to_json(list({
      rowGroup: row_group_id, rows: row_group_num_rows, leaf: column_id,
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

function chunksOf(group: RowGroup, columns: readonly FileColumn[]): ColumnChunk[] {
  const wanted = new Set(columns.flatMap(({ firstLeaf, leaves }) => leaves.map((_, at) => firstLeaf + at)));
  return group.chunks.filter(({ leaf }) => wanted.has(leaf));
}

/** Anywhere in the column, also inside a list or a struct. A file that lacks the column gives nothing but nulls. */
export function mayHoldNulls({ schema, rowGroups }: Footer, column: Column): boolean {
  const own = findColumn(schema, column.name);
  return rowGroups.some((group) => {
    const chunks = own ? chunksOf(group, [own]) : [];
    return chunks.length === 0 || chunks.some(({ nulls }) => nulls !== 0);
  });
}

export function dataRanges(group: RowGroup, columns: readonly FileColumn[]): ByteRange[] {
  return chunksOf(group, columns).map(({ start, bytes }) => ({ start, end: start + bytes }));
}

/** DuckDB may consult the Bloom filter of any row group, even one that it then skips. */
export function bloomRanges(group: RowGroup, columns: readonly FileColumn[], fileBytes: number): ByteRange[] {
  return chunksOf(group, columns).flatMap(({ bloomStart, bloomBytes }) =>
    bloomStart ? [{ start: bloomStart, end: bloomBytes ? bloomStart + bloomBytes : fileBytes }] : [],
  );
}

/** Of those columns that the file stores with the same type: after a conversion the order may differ. */
export function rowGroupStatistics(group: RowGroup, pairs: readonly { column: Column; own: FileColumn }[]): Statistics {
  const entries = pairs.flatMap(({ column, own }): [string, Bounds][] => {
    const chunk = group.chunks.find(({ leaf }) => leaf === own.firstLeaf);
    if (!chunk || own.readAs !== column.type || !hasUsableBounds(column.type)) return [];
    // In the legacy calendar, the bounds of early dates are not those of the values that are read.
    if (own.leaves[0]?.kind === "julian" && !/^(1[6-9]|[2-9])[^(]*$/.test(chunk.min ?? "")) return [];
    // Parquet leaves NaN out of its bounds, and to DuckDB NaN is the greatest number.
    const isFloat = column.type === "FLOAT" || column.type === "DOUBLE";
    const min = isFloat && /nan/i.test(chunk.min ?? "") ? undefined : (chunk.min ?? undefined);
    return [
      [column.name, { min, max: isFloat ? undefined : (chunk.max ?? undefined), allNull: chunk.nulls === group.rows }],
    ];
  });
  return Object.fromEntries(entries);
}
