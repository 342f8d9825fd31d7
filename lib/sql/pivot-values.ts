import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { formatCount } from "../base/words.js";
import { HIDDEN } from "./schema.js";
import { literal } from "./text.js";
import { applyEdits, type Edit, isOneOf, seek, skip, splitAtCommas, type Token, textOf, tokenize } from "./tokens.js";

/** Runs a SELECT, and gives its one column of text. */
export type FindValues = (query: string) => Promise<readonly string[]>;

/** A column of a PIVOT whose values are not written out. */
interface OpenColumn {
  /** Indexes of the PIVOT's first token, and of the one after its last. */
  readonly start: number;
  readonly end: number;
  readonly source: readonly Token[];
  readonly column: readonly Token[];
  /** Its `IN (SELECT …)`, if it has that. */
  readonly subquery: readonly Token[];
}

const MOST_VALUES = 10_000;
const NO_VALUE = `${HIDDEN}no_value`;
const SET_OPERATORS = ["UNION", "EXCEPT", "INTERSECT"];

/**
 * Writes out the values of every PIVOT, since its columns must be known before it can be planned:
 * `PIVOT sales ON year USING sum(price)` becomes `PIVOT sales ON year IN ('2023', '2024') USING sum(price)`.
 */
export async function withPivotValues(sql: string, findValues: FindValues): Promise<string> {
  if (!/pivot/i.test(sql)) return sql;
  const tokens = tokenize(sql);
  // One PIVOT can read only those whose ON comes before its own.
  const [open] = tokens
    .flatMap((_, at) => openColumnsAt(tokens, at))
    .sort((a, b) => assertDefined(a.column[0]).start - assertDefined(b.column[0]).start);
  if (!open) return sql;

  const values = await findValues(withCtes(valuesQuery(sql, open), sql, tokens, open.start));
  if (values.length > MOST_VALUES) {
    const column = textOf(sql, open.column);
    throw new JobError(`${column} has more than ${formatCount(MOST_VALUES)} values, too many for a PIVOT's columns`);
  }
  return withPivotValues(applyEdits(sql, editsFor(open, tokens, values)), findValues);
}

function openColumnsAt(tokens: readonly Token[], start: number): OpenColumn[] {
  if (!isOneOf(tokens[start], "PIVOT", "PIVOT_WIDER") || isOneOf(tokens[start - 1], ".", "AS")) return [];
  // The standard's `FROM sales PIVOT (… FOR year IN (…))` always has its values.
  if (isOneOf(tokens[start + 1], "(") && isOneOf(tokens[seek(tokens, start + 2, "FOR")], "FOR")) return [];
  const end = seek(tokens, start, ";", ...SET_OPERATORS);
  // Any earlier ON is a join's.
  let on: number | undefined;
  for (let at = start; at < end; at = skip(tokens, at)) if (isOneOf(tokens[at], "ON")) on = at;
  if (on === undefined) return [];

  const source = tokens.slice(start + 1, on);
  const items = tokens.slice(on + 1, Math.min(end, seek(tokens, on, "USING", "GROUP", "ORDER", "LIMIT", "OFFSET")));
  return splitAtCommas(items).flatMap((item) => {
    const list = seek(item, 0, "IN");
    const isOpen = list === item.length || isOneOf(item[list + 2], "SELECT", "FROM", "WITH");
    return isOpen && list > 0
      ? { start, end, source, column: item.slice(0, list), subquery: item.slice(list + 1) }
      : [];
  });
}

function valuesQuery(sql: string, { source, column, subquery }: OpenColumn): string {
  const limit = `LIMIT ${MOST_VALUES + 1}`;
  if (subquery.length > 0)
    return `SELECT value::VARCHAR FROM ${textOf(sql, subquery)} AS given(value) WHERE value IS NOT NULL ${limit}`;
  const value = `(${textOf(sql, column)})`;
  return `SELECT DISTINCT ${value}::VARCHAR FROM ${textOf(sql, source)} WHERE ${value} IS NOT NULL ORDER BY 1 ${limit}`;
}

/** Puts a query under every CTE that the token at `at` can see. */
function withCtes(query: string, sql: string, tokens: readonly Token[], at: number): string {
  const levels = [0];
  for (const [index, token] of tokens.slice(0, at).entries()) {
    if (isOneOf(token, "(")) levels.push(index + 1);
    if (isOneOf(token, ")")) levels.pop();
  }
  return levels.reduceRight((inner, first) => {
    let last = first;
    for (let next = first; isOneOf(tokens[next], next === first ? "WITH" : ","); next = last) {
      const body = seek(tokens, seek(tokens, next, "AS"), "(");
      if (skip(tokens, body) > at) break;
      last = skip(tokens, body);
    }
    return last > first ? `${textOf(sql, tokens.slice(first, last))} FROM (${inner})` : inner;
  }, query);
}

function editsFor(
  { start, end, column, subquery }: OpenColumn,
  tokens: readonly Token[],
  values: readonly string[],
): Edit[] {
  const after = assertDefined(column.at(-1)).end;
  const listed = (items: string): Edit => ({
    start: after,
    end: subquery.at(-1)?.end ?? after,
    text: ` IN (${items})`,
  });
  if (values.length > 0) return [listed([...new Set(values)].map(literal).join(", "))];
  // A list cannot be empty, so it gets one column, which is then dropped.
  const insert = (at: number, text: string): Edit => ({ start: at, end: at, text });
  return [
    insert(assertDefined(tokens[start]).start, `SELECT COLUMNS(lambda c: NOT contains(c, '${NO_VALUE}')) FROM (`),
    listed(`NULL AS ${NO_VALUE}`),
    insert(assertDefined(tokens[end - 1]).end, ")"),
  ];
}
