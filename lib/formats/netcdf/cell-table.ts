import { type DuckDBAppender, DuckDBDataChunk } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import { assertDefined } from "../../base/collections.js";
import type { Database } from "../../sql/database.js";
import { type Column, findColumn, HIDDEN, type Schema, SOURCE } from "../../sql/schema.js";
import { emptyQuery, identifier, literal, typedList } from "../../sql/text.js";
import type { ScanFile } from "../format.js";
import type { Coordinates } from "../grid/model.js";

/** A column of a slab: each value stands for `repeat` rows, and after the last the first comes again. */
export interface Cycle {
  readonly values: Coordinates;
  readonly repeat: number;
}

/** Which of the task's splits a row is from, counting from 1 as SQL's lists do. */
export const SPLIT_NUMBER: Column = { name: `${HIDDEN}split`, type: "BIGINT" };

const CHUNK_ROWS = 2048;

/**
 * Gives the caller a function that appends slabs to a new table, and returns the table's name. DuckDB spills it to disk
 * as it grows.
 */
export async function fillTable(
  database: Database,
  columns: Schema,
  fill: (append: (cycles: readonly Cycle[], rows: number) => void) => Promise<void>,
): Promise<string> {
  const stored = columns.map(({ name, type }) => ({ name, type: type === "VARCHAR" ? type : "DOUBLE" }));
  const table = await database.materialize(emptyQuery(stored));
  const appender = await database.connection.createAppender(table);
  try {
    await fill((cycles, rows) => appendSlab(appender, cycles, rows));
    appender.flushSync();
  } finally {
    appender.closeSync();
  }
  return table;
}

/** Selects columns of such a table. Those that it does not store are the same for all the rows of a split. */
export function selectCells(table: string, columns: Schema, stored: Schema, splits: readonly ScanFile[]): string {
  const valueFor = ({ name }: Column): string => {
    const column = findColumn(stored, name);
    if (column) return storedValue(column);
    const constants = splits.map((split) => (name === SOURCE.name ? split.source : split.constants?.[name]) ?? null);
    return `${literal(constants)}[${identifier(SPLIT_NUMBER.name)}::BIGINT]`;
  };
  return `SELECT ${typedList(columns, valueFor)} FROM ${table}`;
}

/** With null for NaN. */
function storedValue({ name, type }: Column): string {
  if (type === "VARCHAR") return identifier(name);
  const number = `nullif(${identifier(name)}, 'NaN'::DOUBLE)`;
  return type === "TIMESTAMP" ? `epoch_ms(${number}::BIGINT)` : number;
}

function appendSlab(appender: DuckDBAppender, cycles: readonly Cycle[], rows: number): void {
  const chunk = DuckDBDataChunk.create(cycles.map((_, at) => appender.columnType(at)));
  const numbers = new Float64Array(Math.min(rows, CHUNK_ROWS));
  for (let first = 0; first < rows; first += CHUNK_ROWS) {
    const count = Math.min(CHUNK_ROWS, rows - first);
    chunk.rowCount = count;
    cycles.forEach(({ values, repeat }, at) => {
      const vector = duckdb.data_chunk_get_vector(chunk.chunk, at);
      const indexAt = (row: number): number => Math.floor((first + row) / repeat) % values.length;
      if (values instanceof Float64Array && values.length === rows) {
        const start = values.byteOffset + first * values.BYTES_PER_ELEMENT;
        duckdb.copy_data_to_vector(vector, 0, values.buffer as ArrayBuffer, start, count * values.BYTES_PER_ELEMENT);
      } else if (values instanceof Float64Array) {
        for (let row = 0; row < count; row++) numbers[row] = values[indexAt(row)] as number;
        duckdb.copy_data_to_vector(vector, 0, numbers.buffer, 0, count * numbers.BYTES_PER_ELEMENT);
      } else {
        for (let row = 0; row < count; row++) {
          duckdb.vector_assign_string_element_len(vector, row, assertDefined(values[indexAt(row)]));
        }
      }
    });
    appender.appendDataChunk(chunk);
    chunk.reset();
  }
}
