import { assertDefined } from "../base/collections.js";
import type { MergeClause } from "../plan/unresolved.js";
import { HIDDEN } from "../sql/schema.js";
import { identifier } from "../sql/text.js";
import { isOneOf, nameIn, seek, skip, splitAtCommas, type Token, textOf } from "../sql/tokens.js";
import { type Cursor, queryText } from "./cursor.js";
import type { Merge, QueryText } from "./statements.js";

type Target = Pick<Merge, "kind" | "name" | "origin" | "alias" | "whole">;

const JOINS = [",", "JOIN"];

/** `DELETE FROM name [[AS] alias] [USING source] [WHERE condition]` */
export function readDelete(cursor: Cursor): Merge {
  if (!cursor.take("FROM")) cursor.expected("FROM");
  const target = readTarget(cursor, "delete", ["USING", "WHERE"]);
  return withCondition(cursor, target, "USING", { when: "matched", action: "delete" });
}

/** `TRUNCATE [TABLE] name` */
export function readTruncate(cursor: Cursor): Merge {
  cursor.take("TABLE");
  const target = readTarget(cursor, "delete");
  requireEnd(cursor);
  return { ...target, clauses: [{ when: "matched", action: "delete" }] };
}

/** `UPDATE name [[AS] alias] SET column = value, … [FROM source] [WHERE condition]` */
export function readUpdate(cursor: Cursor): Merge {
  const target = readTarget(cursor, "update", ["SET"]);
  if (!cursor.take("SET")) cursor.expected("SET");
  const set = readAssignments(cursor, target, "FROM", "WHERE");
  return withCondition(cursor, target, "FROM", { when: "matched", action: "update", set });
}

/** `MERGE INTO name [[AS] alias] USING source ON condition | USING (columns) WHEN …` */
export function readMerge(cursor: Cursor): Merge {
  if (!cursor.take("INTO")) cursor.expected("INTO");
  const target = readTarget(cursor, "merge", ["USING"]);
  if (!cursor.take("USING")) cursor.expected("USING");
  const source = readSource(cursor, "ON", "USING", "WHEN");
  const equal = (name: string): string =>
    `${identifier(target.alias)}.${identifier(name)} = ${identifier(source.alias)}.${identifier(name)}`;
  const on = cursor.take("USING")
    ? cursor.columnNames(cursor.list()).map(equal).join(" AND ")
    : cursor.take("ON")
      ? readExpression(cursor, "a condition", "WHEN")
      : cursor.expected("ON and a condition");
  const clauses: MergeClause[] = [];
  do clauses.push(readClause(cursor, target));
  while (cursor.sees("WHEN"));
  requireEnd(cursor);
  return { ...target, source: { ...source, on }, clauses };
}

/** With no `followers` it takes no alias. */
function readTarget(cursor: Cursor, kind: Merge["kind"], followers?: readonly string[]): Target {
  const origin = cursor.originOf(cursor.next);
  const name = cursor.tableName({ inLake: false });
  let alias = name;
  if (followers && (cursor.take("AS") || (cursor.next && !isOneOf(cursor.next, "RETURNING", ...followers)))) {
    alias = nameIn(cursor.next) ?? cursor.expected(followers.join(" or "));
    cursor.at++;
    if (cursor.next && !isOneOf(cursor.next, "RETURNING", ...followers)) cursor.expected(followers.join(" or "));
  }
  return { kind, name, origin, alias, whole: queryText(textOf(cursor.script, cursor.tokens), origin) };
}

function withCondition(cursor: Cursor, target: Target, sourceWord: string, clause: MergeClause): Merge {
  const source = cursor.take(sourceWord) ? readSource(cursor, "WHERE") : undefined;
  const condition = cursor.take("WHERE") ? readExpression(cursor, "a condition") : undefined;
  requireEnd(cursor);
  if (source) return { ...target, source: { ...source, on: condition ?? "true" }, clauses: [clause] };
  return { ...target, clauses: [{ ...clause, condition }] };
}

function requireEnd(cursor: Cursor): void {
  if (cursor.sees("RETURNING")) cursor.fail("this statement returns no rows. Follow it with a SELECT");
  if (cursor.next) cursor.expected("the end of the statement");
}

/** The tokens up to the first of some words that is outside brackets and any CASE. */
function readUntil(cursor: Cursor, what: string, ...words: readonly string[]): Token[] {
  const { tokens, at: start } = cursor;
  for (let cases = 0; cursor.next; cursor.at = skip(tokens, cursor.at)) {
    const { next, at } = cursor;
    if (isOneOf(next, ")", "]", "}")) cursor.fail("this bracket was never opened");
    // After a dot a keyword is a name.
    if (isOneOf(tokens[at - 1], ".")) continue;
    if (isOneOf(next, "CASE")) cases++;
    if (isOneOf(next, "END") && cases > 0) cases--;
    const isComparison = isOneOf(next, "FROM") && isOneOf(tokens[at - 1], "DISTINCT");
    if (cases === 0 && !isComparison && isOneOf(next, "RETURNING", ...words)) break;
  }
  if (cursor.at === start) cursor.expected(what);
  return tokens.slice(start, cursor.at);
}

function readExpression(cursor: Cursor, what: string, ...words: readonly string[]): string {
  const tokens = readUntil(cursor, what, ...words);
  const extra = tokens[seek(tokens, 0, ",")];
  return extra ? cursor.expected(`the end of ${what}`, extra) : textOf(cursor.script, tokens);
}

/** A table, a query in brackets or a function, with any alias and names for its columns. */
function readSource(cursor: Cursor, ...words: readonly string[]): { query: QueryText; alias: string } {
  const tokens = readUntil(cursor, "a table or a query in brackets", ...words);
  const second = tokens[seek(tokens, 0, ...JOINS)];
  if (second) cursor.fail("there can be one source. Put its joins in a query in brackets", second);
  const outer: Token[] = [];
  for (let at = 0; at < tokens.length; at = skip(tokens, at)) outer.push(assertDefined(tokens[at]));
  const names = outer
    .filter((token, at) => !(isOneOf(token, "AT") && isOneOf(outer[at + 1], "(")))
    .flatMap((token) => nameIn(token) ?? []);
  const origin = cursor.originOf(tokens[0]);
  const query = queryText(`FROM ${textOf(cursor.script, tokens)}`, {
    ...origin,
    column: origin.column - "FROM ".length,
  });
  return { query, alias: names.at(-1) ?? `${HIDDEN}unnamed` };
}

function readAssignments(cursor: Cursor, { alias }: Target, ...words: readonly string[]): MergeClause["set"] {
  const items = splitAtCommas(readUntil(cursor, "a column and its value", ...words));
  const pairs = items.map((item) => {
    const isQualified = isOneOf(item[1], ".") && nameIn(item[0])?.toLowerCase() === alias.toLowerCase();
    const [column, sign, ...value] = item.slice(isQualified ? 2 : 0);
    const name = nameIn(column) ?? cursor.expected("a column's name", column);
    if (!isOneOf(sign, "=")) cursor.expected("=", sign);
    return [name, valueIn(cursor, value, sign)] as const;
  });
  return { columns: pairs.map(([name]) => name), values: pairs.map(([, value]) => value) };
}

/** No column has a default. */
function valueIn(cursor: Cursor, tokens: readonly Token[], before?: Token): string {
  if (tokens.length === 0) cursor.fail("a value is missing after this", before);
  return tokens.length === 1 && isOneOf(tokens[0], "DEFAULT") ? "NULL" : textOf(cursor.script, tokens);
}

function readClause(cursor: Cursor, target: Target): MergeClause {
  const when = readWhen(cursor);
  const condition = cursor.take("AND") ? readExpression(cursor, "a condition", "THEN") : undefined;
  if (!cursor.take("THEN")) cursor.expected("THEN");
  const head = { when, condition };
  if (cursor.take("DO", "NOTHING")) return { ...head, action: "nothing" };
  if (when === "not matched") {
    if (!cursor.take("INSERT")) cursor.expected("INSERT or DO NOTHING");
    return { ...head, action: "insert", set: readWholeRow(cursor, "*") ?? readValues(cursor) };
  }
  if (cursor.take("DELETE")) return { ...head, action: "delete" };
  if (!cursor.take("UPDATE")) cursor.expected("UPDATE, DELETE or DO NOTHING");
  const whole = when === "matched" ? readWholeRow(cursor, "SET", "*") : undefined;
  if (!whole && !cursor.take("SET")) cursor.expected("SET");
  return { ...head, action: "update", set: whole ?? readAssignments(cursor, target, "WHEN") };
}

function readWhen(cursor: Cursor): MergeClause["when"] {
  if (cursor.take("WHEN", "MATCHED")) return "matched";
  if (!cursor.take("WHEN", "NOT", "MATCHED")) cursor.expected("WHEN MATCHED or WHEN NOT MATCHED");
  if (cursor.take("BY", "SOURCE")) return "not matched by source";
  cursor.take("BY", "TARGET");
  return "not matched";
}

/** A star goes by name, as in Spark. With nothing, it goes by position, as in DuckDB. */
function readWholeRow(cursor: Cursor, ...star: readonly string[]): MergeClause["set"] {
  if (cursor.take("BY", "NAME") || cursor.take(...star)) return "by name";
  return cursor.take("BY", "POSITION") || !cursor.next || cursor.sees("WHEN") ? "by position" : undefined;
}

function readValues(cursor: Cursor): MergeClause["set"] {
  const columns = cursor.sees("(") ? cursor.columnNames(cursor.list()) : undefined;
  if (!cursor.take("VALUES")) cursor.expected("VALUES");
  return { columns, values: cursor.list().map((item) => valueIn(cursor, item)) };
}
