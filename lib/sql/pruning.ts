import { writeFile } from "node:fs/promises";
import { unique } from "../base/collections.js";
import type { Database } from "./database.js";
import type { Column } from "./schema.js";
import { literal } from "./text.js";

export type Comparison = "<" | "<=" | "=" | ">=" | ">";

/** The part of a filter that can be pushed down to min/max statistics. `value` is the SQL of a constant. */
export type Predicate =
  | { readonly kind: "anything" }
  | { readonly kind: "and" | "or"; readonly terms: readonly Predicate[] }
  | { readonly kind: "compare"; readonly column: Column; readonly operator: Comparison; readonly value: string };

export const ANYTHING: Predicate = { kind: "anything" };

/** Bounds, as text, on the values of a column that are not null. An absent bound is unknown. */
export interface Bounds {
  readonly min?: string;
  readonly max?: string;
  readonly allNull?: boolean;
  /** The most values that one row group has, if they all have few. */
  readonly distinct?: number;
}

export type Statistics = Readonly<Record<string, Bounds>>;

export function allOf(terms: readonly Predicate[]): Predicate {
  const telling = terms.filter((term) => term.kind !== "anything");
  return telling.length > 1 ? { kind: "and", terms: telling } : (telling[0] ?? ANYTHING);
}

export function anyOf(terms: readonly Predicate[]): Predicate {
  if (terms.some((term) => term.kind === "anything")) return ANYTHING;
  return terms.length > 1 ? { kind: "or", terms } : (terms[0] ?? ANYTHING);
}

/** The same predicate on other columns. A comparison whose column has no counterpart is dropped. */
export function renameColumns(predicate: Predicate, rename: (column: Column) => Column | undefined): Predicate {
  if (predicate.kind === "anything") return predicate;
  if (predicate.kind === "compare") {
    const column = rename(predicate.column);
    return column ? { ...predicate, column } : ANYTHING;
  }
  return (predicate.kind === "and" ? allOf : anyOf)(predicate.terms.map((term) => renameColumns(term, rename)));
}

/** Whether a type's statistics are ordered as DuckDB orders its values. */
export function hasUsableBounds(type: string): boolean {
  return /^(U?(TINYINT|SMALLINT|INTEGER|BIGINT)|FLOAT|DOUBLE|DECIMAL\(\d+,\d+\)|VARCHAR|DATE|TIMESTAMP)$/.test(type);
}

/** The items that may hold a matching row. DuckDB does the comparing, so types convert as in the filter itself. */
export async function mayMatch<T>(
  database: Database,
  predicate: Predicate,
  items: readonly T[],
  statisticsOf: (item: T) => Statistics,
): Promise<readonly T[]> {
  if (predicate.kind === "anything" || items.length === 0) return items;
  if (isNothing(predicate)) return [];
  const names = unique(comparedColumns(predicate).map(({ name }) => name));
  const lines = items.map((item, index) => {
    const statistics = statisticsOf(item);
    return JSON.stringify({
      index,
      bounds: names.map((name) => (Object.hasOwn(statistics, name) ? statistics[name] : {})),
    });
  });
  const path = database.newPath();
  await writeFile(path, lines.join("\n"));
  const columns = "{index: 'INTEGER', bounds: 'STRUCT(min VARCHAR, max VARCHAR, allNull BOOLEAN)[]'}";
  const kept = await database.rows<{ index: number }>(
    `SELECT index FROM read_ndjson(${literal(path)}, columns = ${columns}) WHERE ${test(predicate, names)} ORDER BY index`,
  );
  return kept.map(({ index }) => items[index] as T);
}

/** An OR of no terms, which no row meets. */
function isNothing(predicate: Predicate): boolean {
  return predicate.kind === "or"
    ? predicate.terms.every(isNothing)
    : predicate.kind === "and" && predicate.terms.some(isNothing);
}

export function comparedColumns(predicate: Predicate): Column[] {
  if (predicate.kind === "anything") return [];
  return predicate.kind === "compare" ? [predicate.column] : predicate.terms.flatMap(comparedColumns);
}

function test(predicate: Predicate, names: readonly string[]): string {
  if (predicate.kind === "anything") return "true";
  if (isNothing(predicate)) return "false";
  if (predicate.kind !== "compare") {
    return `(${predicate.terms.map((term) => test(term, names)).join(` ${predicate.kind} `)})`;
  }
  const { column, operator, value } = predicate;
  const bounds = `bounds[${names.indexOf(column.name) + 1}]`;
  const holds = (bound: string, comparison: Comparison): string =>
    `coalesce(TRY_CAST(${bounds}.${bound} AS ${column.type}) ${comparison} ${value}, true)`;
  const reaches =
    operator === "="
      ? `${holds("min", "<=")} AND ${holds("max", ">=")}`
      : holds(operator.startsWith("<") ? "min" : "max", operator);
  return `(${bounds}.allNull IS NOT true AND ${reaches})`;
}
