import type { BatchSchema, BatchType } from "../plan/udf.js";

const ARRAYS: Partial<Record<BatchType, new (length: number) => Int32Array | Float64Array>> = {
  int: Int32Array,
  date: Int32Array,
  double: Float64Array,
  timestamp: Float64Array,
};

/** An object with an entry for each name. */
export function each<T>(names: readonly string[], valueFor: (name: string, index: number) => T): Record<string, T> {
  return Object.fromEntries(names.map((name, index) => [name, valueFor(name, index)]));
}

/** Columns that repeat one row. */
export function repeated(
  schema: BatchSchema,
  valueIn: (name: string) => unknown,
  length: number,
): Record<string, ArrayLike<never>> {
  const columns = Object.entries(schema).map(([name, type]) => [
    name,
    new (ARRAYS[type] ?? Array)(length).fill(valueIn(name) as number),
  ]);
  return Object.fromEntries(columns);
}

/** The values at some rows. */
export function pick<Values extends Float32Array | Float64Array>(values: Values, rows: ArrayLike<number>): Values {
  const picked = new (values.constructor as new (length: number) => Values)(rows.length);
  for (let at = 0; at < rows.length; at++) picked[at] = values[rows[at] as number] as number;
  return picked;
}
