import type { DuckDBDataChunk } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import { sumOf } from "../../base/collections.js";
import type { Batch, BatchSchema } from "../../plan/udf.js";
import type { Database } from "../../sql/database.js";
import { findColumn } from "../../sql/schema.js";
import { selectList } from "../../sql/text.js";
import { decode, type Values } from "./decode.js";
import { copyInto, type UdfColumn, udfColumns } from "./transfer.js";
import { needsOwnType, toWire } from "./wire.js";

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
    const given = columns.some(needsOwnType) ? await database.describe(`FROM ${from}`) : [];
    const list: string[] = [];
    for (const column of columns) list.push(await toWire(column, findColumn(given, column.name)?.type, database));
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
      columns: this.columns.map((column, index) =>
        decode(duckdb.data_chunk_get_vector(chunk.chunk, index), chunk.rowCount, column),
      ),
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
