import { JobError } from "../base/errors.js";
import { type Column, HIDDEN, type Schema } from "./schema.js";

export type Value = string | number | bigint | boolean | Date | Uint8Array | null | readonly Value[];

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** A value as SQL text. Whatever it holds, it stays a value. */
export function literal(value: Value): string {
  if (value === null) return "NULL";
  if (typeof value === "string") return textLiteral(value);
  if (typeof value === "boolean") return String(value);
  if (typeof value === "number" && !Number.isSafeInteger(value)) return `CAST('${value}' AS DOUBLE)`;
  // In brackets, or `1-${-1}` would start a comment.
  if (typeof value === "number" || typeof value === "bigint") return value < 0 ? `(${value})` : String(value);
  if (value instanceof Date) return `TIMESTAMP '${value.toISOString().slice(0, -1)}'`;
  if (value instanceof Uint8Array) return `from_hex('${Buffer.from(value).toString("hex")}')`;
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  throw new JobError(`${typeof value === "object" ? "An object" : `"${String(value)}"`} cannot be a value in SQL`);
}

function textLiteral(text: string): string {
  const parts = text.split("\0").map((part) => `'${part.replaceAll("'", "''")}'`);
  return parts.length > 1 ? `(${parts.join(" || chr(0) || ")})` : parts.join("");
}

export function cast(sql: string, type: string): string {
  return `CAST(${sql} AS ${type})`;
}

export function named(sql: string, name: string): string {
  return `${sql} AS ${identifier(name)}`;
}

/** A query must select something, even where only its number of rows matters. */
export function selectList(items: readonly string[]): string {
  return items.length > 0 ? items.join(", ") : named("true", `${HIDDEN}row`);
}

export function columnList(columns: readonly Pick<Column, "name">[]): string {
  return selectList(columns.map((column) => identifier(column.name)));
}

/** Selects each column as its type, from the expression that `valueFor` gives. */
export function typedList(columns: Schema, valueFor: (column: Column) => string): string {
  return selectList(columns.map((column) => named(cast(valueFor(column), column.type), column.name)));
}

export function emptyQuery(schema: Schema): string {
  return `SELECT ${typedList(schema, () => "NULL")} WHERE false`;
}

/** The rows of each query in turn. Halved at each level, because DuckDB limits how deep a query may nest. */
export function unionAll(queries: readonly string[]): string {
  if (queries.length <= 1) return queries.join("");
  const middle = queries.length >> 1;
  return `(${unionAll(queries.slice(0, middle))}) UNION ALL (${unionAll(queries.slice(middle))})`;
}

/** `values[i]`, where `bounds[i - 1] <= key < bounds[i]`, found by binary search. */
export function rangeLookup(key: string, bounds: readonly string[], values: readonly string[]): string {
  if (bounds.length === 0) return values.join("");
  const middle = bounds.length >> 1;
  const below = rangeLookup(key, bounds.slice(0, middle), values.slice(0, middle + 1));
  const above = rangeLookup(key, bounds.slice(middle + 1), values.slice(middle + 1));
  return `CASE WHEN ${key} < ${bounds[middle]} THEN ${below} ELSE ${above} END`;
}
