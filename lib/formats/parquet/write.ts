import { JobError, messageOf } from "../../base/errors.js";
import type { Database } from "../../sql/database.js";
import { HIDDEN, type Schema } from "../../sql/schema.js";
import { identifier, literal, named } from "../../sql/text.js";
import { type Bounds, hasUsableBounds, type Statistics } from "../pruning.js";

export interface WrittenFile {
  readonly path: string;
  readonly rows: number;
  readonly bytes: number;
  /** The values, as text, of the expressions that the rows were divided by. */
  readonly group: readonly (string | null)[];
  readonly statistics: Statistics;
}

export interface WriteOptions {
  /** SQL expressions: rows that differ in any go to different files. */
  readonly divideBy?: readonly string[];
  /** Starts a new file past this size. Has no effect with `divideBy`. */
  readonly fileBytes?: number;
  /** The columns to give bounds for. */
  readonly statisticsFor?: Schema;
}

type Entries<V> = readonly { readonly key: string; readonly value: V }[];

interface CopiedFile {
  readonly filename: string;
  readonly count: string;
  readonly file_size_bytes: string;
  readonly column_statistics: Entries<Entries<string>>;
  readonly partition_keys: Entries<string> | null;
}

/** Version 1 encodings and Snappy are what every reader has. */
const PARQUET = "FORMAT parquet, PARQUET_VERSION v1, COMPRESSION snappy, WRITE_BLOOM_FILTER false, RETURN_STATS";

/** Below DuckDB's own limit, so that it gives up sooner on columns of measurements: a fifth faster, and no larger. */
const DICTIONARY_ENTRIES = 16_384;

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
  { divideBy = [], fileBytes, statisticsFor = [] }: WriteOptions = {},
): Promise<WrittenFile[]> {
  const tokens = divideBy.map((_, index) => `${HIDDEN}group${index}`);
  const list = [columns, ...divideBy.map((expression, index) => named(groupToken(expression), tokens[index] ?? ""))];
  const options = [PARQUET, `DICTIONARY_SIZE_LIMIT ${DICTIONARY_ENTRIES}`];
  if (tokens.length > 0) options.push(`PARTITION_BY (${tokens.join(", ")})`);
  else if (fileBytes) options.push(`FILE_SIZE_BYTES ${fileBytes}`);

  const copy = `COPY (SELECT ${list.join(", ")} FROM ${from}) TO ${literal(database.newPath())} (${options.join(", ")})`;
  const copied = await database.rows<CopiedFile>(copy).catch((error) => {
    if (!messageOf(error).includes("File name too long")) throw error;
    throw new JobError("a partition value is longer than the limit of 110 bytes", { cause: error });
  });
  return copied
    .filter((file) => Number(file.count) > 0)
    .sort((a, b) => serialOf(a) - serialOf(b))
    .map((file) => ({
      path: file.filename,
      rows: Number(file.count),
      bytes: Number(file.file_size_bytes),
      group: tokens.map((token) => decodeToken(lookUp(file.partition_keys ?? [], token) ?? "n")),
      statistics: statisticsOf(file, statisticsFor),
    }));
}

function serialOf(file: CopiedFile): number {
  return Number(/(\d+)\.parquet$/.exec(file.filename)?.[1] ?? 0);
}

function lookUp<V>(entries: Entries<V>, key: string): V | undefined {
  return entries.find((entry) => entry.key === key)?.value;
}

function statisticsOf(file: CopiedFile, columns: Schema): Statistics {
  const entries = columns
    .filter((column) => hasUsableBounds(column.type))
    .map((column): [string, Bounds] => {
      const found = lookUp(file.column_statistics, identifier(column.name)) ?? [];
      if (lookUp(found, "null_count") === file.count) return [column.name, { allNull: true }];
      const max = lookUp(found, "has_nan") === "true" ? undefined : lookUp(found, "max");
      return [column.name, { min: lookUp(found, "min"), max }];
    });
  return Object.fromEntries(entries);
}
