import { type DuckDBDataChunk, DuckDBTableFunction, type DuckDBType, INTEGER } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import { assertDefined } from "../../base/collections.js";
import type { Database } from "../../sql/database.js";
import { HIDDEN } from "../../sql/schema.js";
import type { ValueBuffer } from "./column-buffer.js";

export interface Chunk {
  rows: number;
  readonly buffers: readonly ValueBuffer[];
}

export interface HeldRows {
  readonly columns: readonly { readonly name: string; readonly type: DuckDBType }[];
  readonly chunks: readonly Chunk[];
}

interface Scan {
  readonly chunks: Iterator<Chunk, undefined>;
  readonly columns: readonly number[];
}

const FUNCTION = `${HIDDEN}held`;

const lent = new Map<number, HeldRows>();
/** A function cannot be dropped, so one serves all the tasks of an engine. */
const registered = new WeakSet<object>();
let loans = 0;

/** Lends SQL that scans rows where they lie. Storing them in a table costs as much as writing them as Parquet. */
export async function withHeldRows(
  database: Database,
  rows: HeldRows,
  use: (from: string) => Promise<void>,
): Promise<void> {
  if (!registered.has(database.instance)) register(database);
  const id = loans++;
  lent.set(id, rows);
  await use(`${FUNCTION}(${id})`).finally(() => lent.delete(id));
}

function register({ connection, instance }: Database): void {
  const scanner = DuckDBTableFunction.create({
    name: FUNCTION,
    parameterTypes: [INTEGER],
    supportsProjectionPushdown: true,
    bindFunction(info) {
      const id = Number(info.getParameter(0));
      for (const { name, type } of assertDefined(lent.get(id)).columns) info.addResultColumn(name, type);
      info.setBindData({ id });
    },
    initFunction(info) {
      const { chunks } = assertDefined(lent.get((info.bindData as { id: number }).id));
      info.setInitData({ chunks: chunks.values(), columns: info.getColumnIndexes() } satisfies Scan);
    },
    mainFunction: (info, output) => fill(output, info.initData as Scan),
  });
  connection.registerTableFunction(scanner);
  scanner.destroySync();
  registered.add(instance);
}

function fill(output: DuckDBDataChunk, { chunks, columns }: Scan): void {
  const { rows = 0, buffers = [] } = chunks.next().value ?? {};
  // A count asks for a column that is none of them.
  for (const [at, column] of columns.entries())
    buffers[column]?.copyTo(duckdb.data_chunk_get_vector(output.chunk, at), rows);
  output.rowCount = rows;
}
