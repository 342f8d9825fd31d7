import { type DuckDBAppender, DuckDBDataChunk } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import { sumOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import type { BatchSchema } from "../../planner/code.js";
import type { Database } from "../../sql/database.js";
import { cast, emptyQuery, identifier, named } from "../../sql/text.js";
import { duckdbType } from "../../sql/types.js";
import { type CodeColumn, codeColumns, copyInto, type NumberArray } from "./transfer.js";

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
    private readonly columns: readonly CodeColumn[],
    readonly table: string,
    private readonly appender: DuckDBAppender,
  ) {
    this.buffers = columns.map((column) => new ColumnBuffer(column));
  }

  static async open(database: Database, schema: BatchSchema): Promise<BatchWriter> {
    const columns = codeColumns(schema);
    const table = await database.materialize(emptyQuery(columns.map(({ name, wire }) => ({ name, type: wire }))));
    return new BatchWriter(columns, table, await database.connection.createAppender(table));
  }

  /** Gives a query for what was written. */
  close(): string {
    this.appendChunk();
    this.appender.closeSync();
    const list = this.columns.map(({ name, type, fromWire = (value) => value }) =>
      named(cast(fromWire(identifier(name)), duckdbType(type)), name),
    );
    return `SELECT ${list.join(", ")} FROM ${this.table}`;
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

/** Up to a chunk of one column's values. */
class ColumnBuffer {
  /** Of its lists, strings and blobs. */
  bytes = 0;
  private readonly numbers: NumberArray;
  private items: (NumberArray | string)[] = [];
  private nulls: number[] = [];

  constructor(readonly column: CodeColumn) {
    this.numbers = new column.Numbers(CHUNK_ROWS);
  }

  add(values: ArrayLike<unknown>, start: number, end: number, at: number): void {
    const { column, numbers } = this;
    if (column.shape === "number" && values instanceof column.Numbers) {
      copyInto(numbers, values.subarray(start, end), at);
      return;
    }
    for (let from = start, to = at; from < end; from++, to++) {
      const value = values[from];
      if (value === null && column.nullable) this.nulls.push(to);
      else if (column.shape === "number") numbers[to] = this.checkedNumber(value);
      else {
        const item = this.copyOf(value);
        this.items[to] = item;
        this.bytes += typeof item === "string" ? item.length : item.byteLength;
      }
    }
  }

  moveTo(vector: duckdb.Vector, rows: number): void {
    const { shape } = this.column;
    if (shape === "number") copyNumbers(vector, 0, this.numbers.subarray(0, rows));
    else if (shape === "list") this.moveLists(vector, rows);
    else {
      this.items.forEach((item, row) => {
        duckdb.vector_assign_string_element_len(
          vector,
          row,
          typeof item === "string" ? Buffer.from(item) : (item as Uint8Array),
        );
      });
    }
    if (this.nulls.length > 0) {
      const validity = new Uint8Array(Math.ceil(rows / 64) * 8).fill(0xff);
      for (const row of this.nulls) validity[row >> 3] = (validity[row >> 3] ?? 0) & ~(1 << (row & 7));
      duckdb.vector_ensure_validity_writable(vector);
      duckdb.copy_data_to_vector_validity(vector, 0, validity.buffer, 0, validity.length);
    }
    this.items = [];
    this.nulls = [];
    this.bytes = 0;
  }

  private moveLists(vector: duckdb.Vector, rows: number): void {
    const total = this.bytes / this.column.Numbers.BYTES_PER_ELEMENT;
    duckdb.list_vector_reserve(vector, total);
    duckdb.list_vector_set_size(vector, total);
    const child = duckdb.list_vector_get_child(vector);
    const entries = new BigInt64Array(2 * rows);
    let offset = 0;
    (this.items as NumberArray[]).forEach((list, row) => {
      entries.set([BigInt(offset), BigInt(list.length)], 2 * row);
      copyNumbers(child, offset, list);
      offset += list.length;
    });
    copyNumbers(vector, 0, entries);
  }

  /** A typed array would take anything, and store 0 or NaN for it. */
  private checkedNumber(value: unknown): number | bigint {
    const { Numbers } = this.column;
    if (Numbers === BigInt64Array) {
      if (typeof value === "bigint" && BigInt.asIntN(64, value) === value) return value;
      if (Number.isSafeInteger(value)) return BigInt(value as number);
    } else if (Numbers === Uint8Array) {
      if (typeof value === "boolean" || value === 0 || value === 1) return Number(value);
    } else if (typeof value === "number" && (Numbers !== Int32Array || (value | 0) === value)) return value;
    throw this.misfit(value);
  }

  private copyOf(value: unknown): NumberArray | string {
    const { shape, Numbers } = this.column;
    if (shape === "string" ? typeof value === "string" : value instanceof Numbers) {
      if (typeof value === "string") return value;
      const copy = new Numbers((value as NumberArray).length);
      copyInto(copy, value as NumberArray, 0);
      return copy;
    }
    if (shape !== "list" || !(Array.isArray(value) || ArrayBuffer.isView(value))) throw this.misfit(value);
    const items = Array.from(value as ArrayLike<unknown>, (item) => this.checkedNumber(item));
    const list = new Numbers(items.length);
    copyInto(list, items, 0);
    return list;
  }

  private misfit(value: unknown): JobError {
    const shown = typeof value === "string" ? JSON.stringify(value) : String(value);
    return new JobError(
      `output column "${this.column.name}" is declared as ${this.column.type}, and was given ${shown.slice(0, 80)}`,
    );
  }
}

function copyNumbers(vector: duckdb.Vector, at: number, numbers: NumberArray): void {
  if (numbers.length === 0) return;
  const { buffer, byteOffset, byteLength, BYTES_PER_ELEMENT } = numbers;
  duckdb.copy_data_to_vector(vector, at * BYTES_PER_ELEMENT, buffer as ArrayBuffer, byteOffset, byteLength);
}
