import type { DuckDBBlobValue, DuckDBDataChunk } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import { sumOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import type { Batch, BatchSchema } from "../../plan/udf.js";
import type { Database } from "../../sql/database.js";
import { findColumn } from "../../sql/schema.js";
import { cast, identifier, selectList } from "../../sql/text.js";
import { cutWithWarning } from "../../sql/time-cuts.js";
import { readStrings } from "./strings.js";
import {
  copyInto,
  MICROSECONDS_ADVICE,
  type NumberArray,
  type NumberArrayClass,
  type UdfColumn,
  udfColumns,
} from "./transfer.js";

type Values = NumberArray | unknown[];

interface Decoded {
  readonly length: number;
  readonly columns: readonly Values[];
}

/** Streams a query's rows as arrays, a chunk of DuckDB's at a time. Numbers never become objects. */
export class BatchReader {
  private current: Decoded = { length: 0, columns: [] };
  private at = 0;

  private constructor(
    private readonly columns: readonly UdfColumn[],
    private readonly chunks: AsyncIterator<DuckDBDataChunk>,
  ) {}

  /** Runs `use` with a reader of `SELECT schema FROM from`. */
  static async over<T>(
    database: Database,
    schema: BatchSchema,
    from: string,
    use: (reader: BatchReader) => Promise<T>,
  ): Promise<T> {
    const columns = udfColumns(schema);
    const given = columns.some(({ unit }) => unit) ? await database.describe(`FROM ${from}`) : [];
    const list: string[] = [];
    for (const { name, type, unit, wire, toWire = String } of columns) {
      const own = findColumn(given, name);
      const warning = `column ${name}: times were cut for a UDF that takes them as ${type}${unit === "ms" ? MICROSECONDS_ADVICE : ""}`;
      const value = identifier(name);
      const cut = unit && own ? await cutWithWarning(database, value, own.type, unit, warning) : value;
      list.push(cast(toWire(cut), wire));
    }
    return database.stream(`SELECT ${selectList(list)} FROM ${from}`, (chunks) =>
      use(new BatchReader(columns, chunks)),
    );
  }

  /** The next rows: fewer than `count` only at the end. */
  async take(count: number): Promise<Batch<BatchSchema>> {
    const parts: Decoded[] = [];
    for (let left = count; left > 0 && (this.at < this.current.length || (await this.advance())); ) {
      const [start, end] = [this.at, Math.min(this.current.length, this.at + left)];
      parts.push({ length: end - start, columns: this.current.columns.map((values) => values.slice(start, end)) });
      this.at = end;
      left -= end - start;
    }
    const length = sumOf(parts, (part) => part.length);
    const columns = this.columns.map((column, index) => [
      column.name,
      join(
        column,
        parts.map((part) => part.columns[index] ?? []),
        length,
      ),
    ]);
    return { length, columns: Object.fromEntries(columns) };
  }

  private async advance(): Promise<boolean> {
    const { done, value: chunk } = await this.chunks.next();
    if (done) return false;
    this.current = {
      length: chunk.rowCount,
      columns: this.columns.map((column, index) => decode(chunk, index, column)),
    };
    this.at = 0;
    return true;
  }
}

function join(column: UdfColumn, parts: readonly Values[], length: number): Values {
  if (parts.length === 1) return parts[0] as Values;
  if (column.shape !== "number" || column.nullable) return ([] as unknown[]).concat(...(parts as unknown[][]));
  const all = new column.Numbers(length);
  let at = 0;
  for (const part of parts) {
    copyInto(all, part, at);
    at += part.length;
  }
  return all;
}

function decode(chunk: DuckDBDataChunk, index: number, column: UdfColumn): Values {
  const rows = chunk.rowCount;
  const vector = duckdb.data_chunk_get_vector(chunk.chunk, index);
  const isNull = nullsIn(vector, rows);
  if (isNull && !column.nullable) {
    throw new JobError(
      `column "${column.name}" holds a null. Declare it as "${column.type}?", or filter those rows out`,
    );
  }
  if (column.shape === "string") return readStrings(vector, rows, isNull);
  if (column.shape === "binary") {
    return chunk.getColumnValues(index).map((blob) => blob && Uint8Array.from((blob as DuckDBBlobValue).bytes));
  }
  const values = column.shape === "list" ? decodeLists(vector, rows, column) : numbersIn(vector, rows, column.Numbers);
  return column.nullable
    ? Array.from<unknown, unknown>(values, (value, row) => (isNull?.(row) ? null : value))
    : values;
}

function decodeLists(vector: duckdb.Vector, rows: number, column: UdfColumn): NumberArray[] {
  const child = duckdb.list_vector_get_child(vector);
  const size = duckdb.list_vector_get_size(vector);
  if (nullsIn(child, size)) throw new JobError(`a list in column "${column.name}" holds a null`);
  const items = numbersIn(child, size, column.Numbers);
  const entries = numbersIn(vector, 2 * rows, BigInt64Array);
  return Array.from({ length: rows }, (_, row) => {
    const start = Number(entries[2 * row]);
    return items.subarray(start, start + Number(entries[2 * row + 1]));
  });
}

/** A copy: DuckDB frees the vector with its chunk. */
function numbersIn(vector: duckdb.Vector, count: number, Numbers: NumberArrayClass): NumberArray {
  if (count === 0) return new Numbers(0);
  return new Numbers(new Uint8Array(duckdb.vector_get_data(vector, count * Numbers.BYTES_PER_ELEMENT)).buffer);
}

/** A test for each row, or nothing if none is null. */
function nullsIn(vector: duckdb.Vector, rows: number): ((row: number) => boolean) | undefined {
  const validity: Uint8Array | null = rows > 0 ? duckdb.vector_get_validity(vector, Math.ceil(rows / 64) * 8) : null;
  if (!validity) return undefined;
  const isNull = (row: number): boolean => ((validity[row >> 3] ?? 0) & (1 << (row & 7))) === 0;
  for (let row = 0; row < rows; row++) if (isNull(row)) return isNull;
  return undefined;
}
