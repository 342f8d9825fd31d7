import type { DuckDBConnection } from "@duckdb/node-api";
import { assertDefined } from "../../../lib/base/collections.js";
import type { Rows } from "../rows.js";

/** What DuckDB makes of a query without its final LIMIT. */
export interface Answer {
  readonly types: readonly string[];
  /** In order. The rows within a group tie, and so may come in any order. */
  readonly groups: readonly Rows[];
}

type Row = Rows[number];

const FINAL_LIMIT = /\bLIMIT\s+(\d+)\s*;?\s*$/i;
/** Floats are summed in another order than DuckDB's. */
const TOLERANCE = 1e-9;

export const withoutLimit = (sql: string): string => sql.replace(FINAL_LIMIT, "").replace(/;\s*$/, "");

export const limitOf = (sql: string): number => Number(FINAL_LIMIT.exec(sql)?.[1] ?? Number.POSITIVE_INFINITY);

function endsInOrderBy(sql: string): boolean {
  const [, last] = /.*\bORDER\s+BY\b(.*)/is.exec(sql) ?? [];
  return last !== undefined && last.split("(").length === last.split(")").length;
}

/** Ties are found by breaking them both ways: a group ends where the two orders have given the same rows. */
export async function answerOf(connection: DuckDBConnection, sql: string): Promise<Answer> {
  const query = withoutLimit(sql);
  const types = (await connection.runAndReadAll(`DESCRIBE ${query}`)).getRowsJson().map((row) => String(row[1]));
  const rowsOf = async (text: string): Promise<Rows> => (await connection.runAndReadAll(text)).getRowsJson();
  if (!endsInOrderBy(query)) return { types, groups: [await rowsOf(query)] };

  const breakingTies = (direction: string): Promise<Rows> =>
    rowsOf(`${query}\n, ${types.map((_, at) => `${at + 1} ${direction}`).join(", ")}`);
  const [up, down] = [await breakingTies("ASC NULLS LAST"), await breakingTies("DESC NULLS FIRST")];
  const groups: Row[][] = [];
  const unmatched = new Map<string, number>();
  const tally = (row: Row, change: number): void => {
    const key = JSON.stringify(row);
    const count = (unmatched.get(key) ?? 0) + change;
    if (count === 0) unmatched.delete(key);
    else unmatched.set(key, count);
  };
  for (const [at, row] of up.entries()) {
    if (unmatched.size === 0) groups.push([]);
    groups.at(-1)?.push(row);
    tally(row, 1);
    tally(assertDefined(down[at]), -1);
  }
  return { types, groups };
}

/**
 * Throws unless the rows are the first `limit` of the answer, in some order that the query allows. `rounding` is for a
 * peer with other rules of arithmetic: how far any fraction may be off, or for a number over 1, what share of it.
 */
export function requireAnswer(
  what: string,
  rows: Rows,
  { types, groups }: Answer,
  limit: number,
  rounding?: number,
): void {
  const count = Math.min(limit, groups.flat().length);
  if (rows.length !== count) throw new Error(`${what} has ${rows.length} rows, not ${count}.`);
  const isFloat = (at: number): boolean =>
    (rounding ? /^(FLOAT|DOUBLE|DECIMAL.*)$/ : /^(FLOAT|DOUBLE)$/).test(types[at] ?? "");
  const exactPart = (row: Row): string =>
    JSON.stringify(row.map((value, at) => (value === null ? null : isFloat(at) || exactText(value, types[at]))));
  const isClose = (a: unknown, b: unknown): boolean =>
    a === b ||
    Math.abs(Number(a) - Number(b)) <=
      (rounding ? rounding * Math.max(1, Math.abs(Number(b))) : TOLERANCE * Math.abs(Number(b)));

  let next = 0;
  for (const group of groups) {
    const left = new Map<string, Row[]>();
    for (const row of group) left.set(exactPart(row), [...(left.get(exactPart(row)) ?? []), row]);
    for (const row of rows.slice(next, next + group.length)) {
      const alike = left.get(exactPart(row)) ?? [];
      const found = alike.findIndex((other) => row.every((value, at) => !isFloat(at) || isClose(value, other[at])));
      next++;
      if (found < 0) {
        const wanted = `${group.length > 1 ? `one of ${group.length} such as ` : ""}${JSON.stringify(group[0])}`;
        throw new Error(`${what} has ${JSON.stringify(row)} in row ${next}, not ${wanted}.`);
      }
      alike.splice(found, 1);
    }
  }
}

/** A decimal may come as a number, and so without the zeros at its end. */
function exactText(value: unknown, type = ""): string {
  const text = String(value);
  return type.startsWith("DECIMAL") && text.includes(".") ? text.replace(/\.?0*$/, "") : text;
}
