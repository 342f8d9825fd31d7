import { groupBy } from "../../base/collections.js";
import { JobError, messageOf } from "../../base/errors.js";
import type { Database } from "../../sql/database.js";
import { type Bounds, hasUsableBounds, type Statistics } from "../../sql/pruning.js";
import { HIDDEN, type Schema } from "../../sql/schema.js";
import { identifier, literal, named } from "../../sql/text.js";
import { keepingSignOfZero } from "./signed-zero.js";

export interface WrittenFile {
  readonly path: string;
  readonly rows: number;
  readonly bytes: number;
  /** The values, as text, of the expressions that the rows were divided by. */
  readonly group: readonly (string | null)[];
  readonly statistics: Statistics;
}

/** Every reader has Snappy. At its lowest level Zstandard writes about as fast, and compresses better. */
const CODECS = { snappy: "COMPRESSION snappy", zstd: "COMPRESSION zstd, COMPRESSION_LEVEL 1" };
export type Compression = keyof typeof CODECS;
export const COMPRESSIONS = Object.keys(CODECS) as Compression[];

export interface WriteOptions {
  readonly compression?: Compression;
  /** SQL expressions: rows that differ in any go to different files. */
  readonly divideBy?: readonly string[];
  /** Their values are whole numbers, which are safe in a folder's name as they are. */
  readonly byNumbers?: boolean;
  /** Only Shoal will read the files, once, so they are written in the form that takes least time. */
  readonly temporary?: boolean;
  /** Starts a new file past this size. Has no effect with `divideBy`. */
  readonly fileBytes?: number;
  /** The most that any group has, if that is known. */
  readonly rows?: number;
  /** Of the rows, or at least their floats, whose zeros are to keep their signs. */
  readonly schema?: Schema;
  /** The columns to give bounds for. */
  readonly statisticsFor?: Schema;
  /** The metadata that makes each file GeoParquet. */
  readonly geo?: string;
}

type Entries<V> = readonly { readonly key: string; readonly value: V }[];

interface CopiedFile {
  readonly filename: string;
  readonly count: string;
  readonly file_size_bytes: string;
  readonly column_statistics: Entries<Entries<string>>;
  readonly partition_keys: Entries<string> | null;
}

/** What the footer's row groups say of one column of one file. */
interface ChunkFacts {
  readonly path: string;
  readonly name: string;
  readonly unbounded: boolean;
  readonly distinct: number | null;
}

/** Version 1 encodings are what every reader has. */
const PARQUET = "FORMAT parquet, PARQUET_VERSION v1, WRITE_BLOOM_FILTER false, RETURN_STATS";

/**
 * By default DuckDB abandons a column's dictionary at a fifth of the row group's rows. For a full row group this lower
 * limit writes columns of measurements a fifth faster.
 */
const DICTIONARY_ENTRIES = 16_384;
/** A dictionary is set up for each column of each file, which for a shuffle's many small files was half of the time. */
const FEW_DICTIONARY_ENTRIES = 256;

/** DuckDB writes no smaller row group, but for a file's last. */
const VECTOR_ROWS = 2048;
const FEW_FILES = 16;

/** A value as a folder name that is safe on any file system, and tells null from every text. */
export function groupToken(expression: string): string {
  return `coalesce('v' || hex(CAST(${expression} AS VARCHAR)), 'n')`;
}

export function decodeToken(token: string): string | null {
  return token === "n" ? null : Buffer.from(token.slice(1), "hex").toString();
}

/** Writes `SELECT columns FROM from` into scratch. Within a group, files and rows keep the order of the query. */
export async function writeParquet(
  database: Database,
  columns: string,
  from: string,
  {
    divideBy = [],
    byNumbers = false,
    temporary = false,
    fileBytes,
    schema = [],
    statisticsFor = [],
    rows = 0,
    geo,
    compression = "snappy",
  }: WriteOptions = {},
): Promise<WrittenFile[]> {
  const [encode, decode] = byNumbers ? [String, String] : [groupToken, decodeToken];
  const tokens = divideBy.map((_, index) => `${HIDDEN}group${index}`);
  const list = [columns, ...divideBy.map((expression, index) => named(encode(expression), tokens[index] ?? ""))];
  const options = [PARQUET, temporary ? "COMPRESSION lz4" : CODECS[compression]];
  const entries = temporary ? FEW_DICTIONARY_ENTRIES : dictionaryEntriesFor(rows);
  const dictionaries = entries ? [`DICTIONARY_SIZE_LIMIT ${entries}`] : [];
  if (geo) options.push(`KV_METADATA {geo: ${literal(geo)}}`);
  if (tokens.length > 0) options.push(`PARTITION_BY (${tokens.join(", ")})`);
  else if (fileBytes) options.push(`FILE_SIZE_BYTES ${fileBytes}`);

  const copy = (source: string, more: readonly string[]): Promise<CopiedFile[]> =>
    database.rows(
      `COPY (SELECT ${list.join(", ")} FROM ${source}) TO ${literal(database.newPath())} (${[...options, ...more].join(", ")})`,
    );
  const copied = await keepingSignOfZero(schema, from, (source, plain) =>
    copy(source, plain ? [plain] : dictionaries),
  ).catch((error) => {
    if (!messageOf(error).includes("File name too long")) throw error;
    throw new JobError("a partition value is longer than the limit of 110 bytes", { cause: error });
  });
  const facts = groupBy(statisticsFor.length > 0 ? await chunkFactsOf(database, copied) : [], ({ path }) => path);
  return copied
    .filter((file) => Number(file.count) > 0)
    .sort((a, b) => serialOf(a) - serialOf(b))
    .map((file) => ({
      path: file.filename,
      rows: Number(file.count),
      bytes: Number(file.file_size_bytes),
      group: tokens.map((token) => decode(lookUp(file.partition_keys ?? [], token) ?? "n")),
      statistics: statisticsOf(file, statisticsFor, facts.get(file.filename) ?? []),
    }));
}

/** Undefined leaves it to DuckDB. */
function dictionaryEntriesFor(rows: number): number | undefined {
  if (rows / 5 > DICTIONARY_ENTRIES) return DICTIONARY_ENTRIES;
  return rows > 0 && rows < DICTIONARY_ENTRIES ? Math.ceil(rows / 5) : undefined;
}

function serialOf(file: CopiedFile): number {
  return Number(/(\d+)\.parquet$/.exec(file.filename)?.[1] ?? 0);
}

function lookUp<V>(entries: Entries<V>, key: string): V | undefined {
  return entries.find((entry) => entry.key === key)?.value;
}

/**
 * DuckDB writes no min/max for a row group that holds NaN or some long texts, and then leaves that group out of the
 * file's bounds. It counts the values of a row group that has a dictionary, which is one that has few.
 */
async function chunkFactsOf(database: Database, files: readonly CopiedFile[]): Promise<ChunkFacts[]> {
  // A file of one row group has that group's bounds or none, and among many its counts are not worth a second look.
  const asked = files.filter((file) => files.length <= FEW_FILES || Number(file.count) > VECTOR_ROWS);
  if (asked.length === 0) return [];
  return database.rows(`
    SELECT file_name AS path, path_in_schema AS name,
      bool_or((stats_min_value ISNULL OR stats_max_value ISNULL) AND stats_null_count IS DISTINCT FROM row_group_num_rows) AS unbounded,
      if(count(stats_distinct_count) = count(*), max(stats_distinct_count)::INTEGER, NULL) AS "distinct"
    FROM parquet_metadata(${literal(asked.map((file) => file.filename))}) GROUP BY 1, 2 HAVING unbounded OR "distinct" > 1`);
}

function statisticsOf(file: CopiedFile, columns: Schema, facts: readonly ChunkFacts[]): Statistics {
  const byName = new Map(facts.map((own) => [own.name, own]));
  const entries = columns
    .filter(({ name, type }) => hasUsableBounds(type) && !byName.get(name)?.unbounded)
    .map((column): [string, Bounds] => {
      const found = lookUp(file.column_statistics, identifier(column.name)) ?? [];
      if (lookUp(found, "null_count") === file.count) return [column.name, { allNull: true }];
      if (lookUp(found, "has_nan") === "true") return [column.name, {}];
      const distinct = byName.get(column.name)?.distinct ?? undefined;
      return [column.name, { min: lookUp(found, "min"), max: lookUp(found, "max"), distinct }];
    });
  return Object.fromEntries(entries);
}
