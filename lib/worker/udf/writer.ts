import { type DuckDBAppender, DuckDBDataChunk } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import { sumOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import { type BatchSchema, columnTypeOf } from "../../plan/udf.js";
import type { Database } from "../../sql/database.js";
import { cast, emptyQuery, identifier, named } from "../../sql/text.js";
import { ColumnBuffer } from "./column-buffer.js";
import { MICROSECONDS_ADVICE, type UdfColumn, udfColumns } from "./transfer.js";

const CHUNK_ROWS = 2048;
/** The appender's own buffer counts rows, and is beyond DuckDB's memory limit. Long lists must not pile up in it. */
const FLUSH_BYTES = 16 * MB;

/** Appends arrays to a table, which DuckDB spills to disk as it grows. */
export class BatchWriter {
  /** About how much it has been given. */
  bytes = 0;
  private readonly buffers: readonly ColumnBuffer[];
  private rows = 0;
  private flushedBytes = 0;

  private constructor(
    columns: readonly UdfColumn[],
    readonly table: string,
    /** Selects the columns from `table`. */
    private readonly list: readonly string[],
    private readonly appender: DuckDBAppender,
  ) {
    this.buffers = columns.map((column) => new ColumnBuffer(column, CHUNK_ROWS));
  }

  static async open(database: Database, schema: BatchSchema): Promise<BatchWriter> {
    const columns = udfColumns(schema);
    const table = await database.materialize(emptyQuery(columns.map(({ name, wire }) => ({ name, type: wire }))));
    const list: string[] = [];
    for (const { name, type, fromWire = String, isCutFromWire } of columns) {
      const value = cast(fromWire(identifier(name)), columnTypeOf(type));
      const warning = `column ${name}: times were cut from a UDF that gives them as ${type}${MICROSECONDS_ADVICE}`;
      const isCut = isCutFromWire?.(identifier(name));
      list.push(named(isCut ? await database.warnIf(isCut, warning, value) : value, name));
    }
    return new BatchWriter(columns, table, list, await database.connection.createAppender(table));
  }

  /** Gives a query for what was written. */
  close(): string {
    this.appendChunk();
    this.appender.closeSync();
    return `SELECT ${this.list.join(", ")} FROM ${this.table}`;
  }

  /** For after a failure: an appender must not outlive its database. */
  abandon(): void {
    this.appender.clear();
    this.appender.closeSync();
  }

  write(batch: Readonly<Record<string, ArrayLike<unknown>>>): void {
    const length = this.lengthOf(batch);
    for (let start = 0; start < length; ) {
      const end = Math.min(length, start + CHUNK_ROWS - this.rows);
      for (const buffer of this.buffers) buffer.add(batch[buffer.column.name] ?? [], start, end, this.rows);
      this.rows += end - start;
      start = end;
      if (this.rows === CHUNK_ROWS || sumOf(this.buffers, (buffer) => buffer.bytes) > FLUSH_BYTES) this.appendChunk();
    }
  }

  private lengthOf(batch: Readonly<Record<string, ArrayLike<unknown>>>): number {
    const lengths = this.buffers.map(({ column }) => {
      const values = batch?.[column.name];
      if (Array.isArray(values) || ArrayBuffer.isView(values)) return (values as ArrayLike<unknown>).length;
      throw new JobError(`the output has no array for column "${column.name}"`);
    });
    if (lengths.every((length) => length === lengths[0])) return lengths[0] ?? 0;
    const described = this.buffers.map(({ column }, index) => `${column.name} has ${lengths[index]}`);
    throw new JobError(`the output columns differ in length: ${described.join(", ")}`);
  }

  private appendChunk(): void {
    if (this.rows === 0) return;
    const chunk = DuckDBDataChunk.create(
      this.buffers.map((_, index) => this.appender.columnType(index)),
      this.rows,
    );
    this.buffers.forEach((buffer, index) => {
      this.bytes += buffer.bytes + this.rows * buffer.column.Numbers.BYTES_PER_ELEMENT;
      buffer.moveTo(duckdb.data_chunk_get_vector(chunk.chunk, index), this.rows);
    });
    this.appender.appendDataChunk(chunk);
    // Frees its lists now, and not when the garbage collector gets to it.
    chunk.reset();
    this.rows = 0;
    if (this.bytes - this.flushedBytes > FLUSH_BYTES) {
      this.appender.flushSync();
      this.flushedBytes = this.bytes;
    }
  }
}
