import duckdb from "@duckdb/node-bindings";
import { assertDefined } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { readBlobs, readStrings } from "./strings.js";
import type { FlatColumn, NestedColumn, NumberArray, NumberArrayClass, UdfColumn } from "./transfer.js";

export type Values = NumberArray | unknown[];

type IsNull = (row: number) => boolean;
/** Gives one row's value. A vector may hold anything in the rows that nobody asks for. */
type ValueAt = (row: number) => unknown;

/** A vector's values, as a UDF takes them. */
export function decode(vector: duckdb.Vector, rows: number, column: UdfColumn): Values {
  if ("parts" in column || column.nullable) {
    const valueAt = readerOf(vector, rows, column);
    return Array.from({ length: rows }, (_, row) => valueAt(row));
  }
  if (nullsIn(vector, rows)) throw unexpectedNull(column);
  return decodeFlat(vector, rows, column);
}

function unexpectedNull({ path, type }: UdfColumn): JobError {
  return new JobError(`column "${path}" holds a null. Declare it as "${type}?", or filter those rows out`);
}

function readerOf(vector: duckdb.Vector, rows: number, column: UdfColumn): ValueAt {
  const isNull = nullsIn(vector, rows);
  let valueAt: ValueAt;
  if ("parts" in column) valueAt = nestedReader(vector, rows, column);
  else {
    const values = decodeFlat(vector, rows, column, isNull);
    valueAt = (row) => values[row];
  }
  if (!isNull) return valueAt;
  return (row) => {
    if (!isNull(row)) return valueAt(row);
    if (column.nullable) return null;
    throw unexpectedNull(column);
  };
}

function nestedReader(vector: duckdb.Vector, rows: number, { shape, parts }: NestedColumn): ValueAt {
  const readersIn = (struct: duckdb.Vector, count: number): ValueAt[] =>
    parts.map((part, at) => readerOf(duckdb.struct_vector_get_child(struct, at), count, part));
  if (shape === "struct") {
    const fields = readersIn(vector, rows);
    return (row) => Object.fromEntries(parts.map(({ name }, at) => [name, fields[at]?.(row)]));
  }
  const [child, size] = [duckdb.list_vector_get_child(vector), duckdb.list_vector_get_size(vector)];
  const readers = shape === "map" ? readersIn(child, size) : parts.map((part) => readerOf(child, size, part));
  const [first, second] = [assertDefined(readers[0]), readers[1]];
  const entries = numbersIn(vector, 2 * rows, BigInt64Array);
  const each = <T>(row: number, read: (item: number) => T): T[] => {
    const start = Number(entries[2 * row]);
    return Array.from({ length: Number(entries[2 * row + 1]) }, (_, at) => read(start + at));
  };
  return second ? (row) => new Map(each(row, (item) => [first(item), second(item)])) : (row) => each(row, first);
}

function decodeFlat(vector: duckdb.Vector, rows: number, column: FlatColumn, isNull?: IsNull): Values {
  if (rows === 0) return [];
  if (column.shape === "string") return readStrings(vector, rows, isNull);
  if (column.shape === "binary") return readBlobs(vector, rows, isNull);
  return column.shape === "list" ? decodeLists(vector, rows, column) : numbersIn(vector, rows, column.Numbers);
}

function decodeLists(vector: duckdb.Vector, rows: number, column: FlatColumn): NumberArray[] {
  const child = duckdb.list_vector_get_child(vector);
  const size = duckdb.list_vector_get_size(vector);
  if (nullsIn(child, size)) throw new JobError(`a list in column "${column.path}" holds a null`);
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
function nullsIn(vector: duckdb.Vector, rows: number): IsNull | undefined {
  const validity: Uint8Array | null = rows > 0 ? duckdb.vector_get_validity(vector, Math.ceil(rows / 64) * 8) : null;
  if (!validity) return undefined;
  const isNull = (row: number): boolean => ((validity[row >> 3] ?? 0) & (1 << (row & 7))) === 0;
  for (let row = 0; row < rows; row++) if (isNull(row)) return isNull;
  return undefined;
}
