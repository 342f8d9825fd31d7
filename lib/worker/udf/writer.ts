import { type DuckDBAppender, DuckDBDataChunk } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import { assertDefined, sumOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import type { BatchSchema } from "../../plan/udf.js";
import type { Database } from "../../sql/database.js";
import { emptyQuery, named } from "../../sql/text.js";
import { type Chunk, withHeldRows } from "./held-rows.js";
import { bufferFor } from "./nested-buffer.js";
import { type UdfColumn, udfColumns, wireType } from "./transfer.js";
import { fromWire } from "./wire.js";

const CHUNK_ROWS = 2048;
/** The appender's own buffer counts rows, and is beyond DuckDB's memory limit. Long lists must not pile up in it. */
const FLUSH_BYTES = 16 * MB;

/** A chunk of long lists ends here, so that it stays in the processor's cache. */
const CHUNK_BYTES = 1 * MB;

interface Table {
  readonly name: string;
  /** Until it is closed. */
  appender?: DuckDBAppender;
}

/** Keeps the arrays that code emits: in memory up to a limit, and past it in a table, which DuckDB spills to disk. */
export class BatchWriter {
  /** About how much it has been given since it was last drained. */
  bytes = 0;
  private chunk: Chunk;
  private held: Chunk[] = [];
  /** To be filled again: new memory costs more than copying does. */
  private readonly spare: Chunk[] = [];
  private flushedBytes = 0;

  private constructor(
    private readonly database: Database,
    private readonly columns: readonly UdfColumn[],
    private readonly mostHeldBytes: number,
    private table: Table,
    /** Selects the columns from the rows as they are kept. */
    private readonly list: readonly string[],
  ) {
    this.chunk = this.newChunk();
  }

  static async open(database: Database, schema: BatchSchema, mostHeldBytes: number): Promise<BatchWriter> {
    const columns = udfColumns(schema);
    const list: string[] = [];
    for (const column of columns) list.push(named(await fromWire(column, database), column.name));
    return new BatchWriter(database, columns, mostHeldBytes, await newTable(database, columns), list);
  }

  /** Lends a query for what has been written, and then starts afresh. */
  async drain(use: (query: string) => Promise<void>): Promise<void> {
    const { database, table } = this;
    this.endChunk();
    if (this.bytes > this.mostHeldBytes) {
      await use(this.close());
      await database.run(`DROP TABLE ${table.name}`);
      this.table = await newTable(database, this.columns);
    } else {
      const columns = this.columns.map(({ name }, at) => ({
        name,
        type: assertDefined(table.appender).columnType(at),
      }));
      await withHeldRows(database, { columns, chunks: this.held }, (from) => use(this.selectFrom(from)));
      this.releaseHeld();
    }
    this.bytes = this.flushedBytes = 0;
  }

  /** Gives a query for what was written, which lasts as long as the database. */
  close(): string {
    this.endChunk();
    this.appendHeld();
    this.table.appender?.closeSync();
    this.table.appender = undefined;
    return this.selectFrom(this.table.name);
  }

  /** An appender must not outlive its database. */
  abandon(): void {
    this.table.appender?.clear();
    this.table.appender?.closeSync();
  }

  write(batch: Readonly<Record<string, ArrayLike<unknown>>>): void {
    const length = this.lengthOf(batch);
    for (let start = 0; start < length; ) {
      const { buffers, rows } = this.chunk;
      const end = Math.min(length, start + CHUNK_ROWS - rows);
      for (const buffer of buffers) buffer.add(batch[buffer.column.name] ?? [], start, end, rows);
      this.chunk.rows += end - start;
      start = end;
      if (this.chunk.rows === CHUNK_ROWS || sumOf(buffers, (buffer) => buffer.bytes) > CHUNK_BYTES) this.endChunk();
    }
  }

  private selectFrom(from: string): string {
    return `SELECT ${this.list.join(", ")} FROM ${from}`;
  }

  private lengthOf(batch: Readonly<Record<string, ArrayLike<unknown>>>): number {
    const lengths = this.columns.map((column) => {
      const values = batch?.[column.name];
      if (Array.isArray(values) || ArrayBuffer.isView(values)) return (values as ArrayLike<unknown>).length;
      throw new JobError(`the output has no array for column "${column.name}"`);
    });
    if (lengths.every((length) => length === lengths[0])) return lengths[0] ?? 0;
    const described = this.columns.map((column, index) => `${column.name} has ${lengths[index]}`);
    throw new JobError(`the output columns differ in length: ${described.join(", ")}`);
  }

  private newChunk(): Chunk {
    return this.spare.pop() ?? { rows: 0, buffers: this.columns.map((column) => bufferFor(column, CHUNK_ROWS)) };
  }

  private endChunk(): void {
    const { rows, buffers } = this.chunk;
    if (rows === 0) return;
    this.bytes += sumOf(buffers, (buffer) => buffer.bytes);
    this.held.push(this.chunk);
    if (this.bytes > this.mostHeldBytes) this.appendHeld();
    this.chunk = this.newChunk();
  }

  private appendHeld(): void {
    const appender = assertDefined(this.table.appender);
    for (const { rows, buffers } of this.held) {
      const chunk = DuckDBDataChunk.create(
        buffers.map((_, index) => appender.columnType(index)),
        rows,
      );
      for (const [at, buffer] of buffers.entries()) buffer.copyTo(duckdb.data_chunk_get_vector(chunk.chunk, at), rows);
      appender.appendDataChunk(chunk);
      // Frees its lists now, and not when the garbage collector gets to it.
      chunk.reset();
    }
    this.releaseHeld();
    if (this.bytes - this.flushedBytes > FLUSH_BYTES) {
      appender.flushSync();
      this.flushedBytes = this.bytes;
    }
  }

  private releaseHeld(): void {
    for (const { buffers } of this.held.reverse()) {
      for (const buffer of buffers) buffer.clear();
      this.spare.push({ rows: 0, buffers });
    }
    this.held = [];
  }
}

async function newTable(database: Database, columns: readonly UdfColumn[]): Promise<Table> {
  const name = await database.materialize(
    emptyQuery(columns.map(({ name, type }) => ({ name, type: wireType(type) }))),
  );
  return { name, appender: await database.connection.createAppender(name) };
}
