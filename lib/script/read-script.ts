import type { TextOrigin } from "../plan/unresolved.js";
import { isOneOf, seek, type Token, tokenize } from "../sql/tokens.js";
import { Cursor, startsQuery } from "./cursor.js";
import { readAlter, readDrop } from "./read-alter.js";
import { readCheck } from "./read-check.js";
import { readCopy } from "./read-copy.js";
import { readCreate } from "./read-create.js";
import { readInsert } from "./read-insert.js";
import { readDelete, readMerge, readTruncate, readUpdate } from "./read-merge.js";
import { errorAt, originsIn, type ScriptSource } from "./source.js";
import type { Statement } from "./statements.js";

/** By the statement's first word, which the cursor has passed. DuckDB can give the syntax tree only of a SELECT. */
const READERS: Readonly<Record<string, (cursor: Cursor) => Statement>> = {
  CREATE: readCreate,
  INSERT: readInsert,
  DELETE: readDelete,
  TRUNCATE: readTruncate,
  UPDATE: readUpdate,
  MERGE: readMerge,
  ALTER: readAlter,
  DROP: readDrop,
  CHECK: readCheck,
  COPY: readCopy,
};

const STATEMENTS =
  "CREATE TABLE, CREATE TEMP VIEW, INSERT, DELETE, UPDATE, MERGE INTO, ALTER TABLE, DROP TABLE, CHECK TABLE, COPY or SELECT";

/** What to do instead of a statement that scripts for other engines often have. */
const ADVICE: Readonly<Record<string, string>> = {
  ANALYZE: "Every write keeps the table's statistics: leave it out",
  MSCK: "Every write records the table's partitions: leave it out",
  REFRESH: "Every run reads a table as it is then: leave it out",
  OPTIMIZE: "Use shoal compact",
  RESTORE: "Use shoal rollback",
  SET: "Give values as $parameters, and settings as run options",
  USE: "A lake has no schemas or databases: leave it out",
  BEGIN: "A script publishes nothing until all of it has run: leave it out",
  CACHE: "Rows that several statements share are computed once: leave it out",
  EXPLAIN: "Use shoal sql --explain",
};

/** Reads the outer statements, and leaves the queries in them as text. */
export function readScript(source: ScriptSource): Statement[] {
  const originAt = originsIn(source);
  const all = tokensOf(source);
  refuseQuotedVariables(all, originAt);
  const groups: Token[][] = [[]];
  for (const token of all) {
    if (isOneOf(token, ";")) groups.push([]);
    else groups.at(-1)?.push(token);
  }
  const statements = groups
    .filter((tokens) => tokens.length > 0)
    .map((tokens) => readStatement(new Cursor(source.text, tokens, originAt)));
  const early = statements.slice(0, -1).find(({ kind }) => kind === "select");
  if (early)
    throw errorAt(early.origin, "only the last statement can be a SELECT: the rows of this one would go nowhere");
  if (!statements.some(({ kind }) => kind === "select") && !writesAnything(statements))
    throw errorAt(statements.at(-1)?.origin ?? originAt(0), "the script neither selects rows nor writes a table");
  requireCheckable(statements);
  return statements;
}

/** A check that would never be made must not look as if it had passed. */
function requireCheckable(statements: readonly Statement[]): void {
  const checks = statements.filter((statement) => statement.kind === "check");
  if (checks.length === 0) return;
  const written = targetsOf(statements.filter(({ kind }) => kind !== "drop" && kind !== "alter"));
  const created = statements.flatMap((statement) => (statement.kind === "create" ? statement.name : []));
  for (const { name, origin } of checks) {
    if (!writesAnything(statements))
      throw errorAt(origin, "a check guards what a script writes, and this one writes nothing");
    if (!written.includes(name) && !created.includes(name))
      throw errorAt(
        origin,
        `the script writes no rows to ${name}. To check those that it has, make a TEMP VIEW of them`,
      );
  }
}

export function writesAnything(statements: readonly Statement[]): boolean {
  return targetsOf(statements).length > 0 || statements.some(({ kind }) => kind === "copy");
}

/** The lake's tables that the statements may write. */
export function targetsOf(statements: readonly Statement[]): string[] {
  const temporary = new Set<string>();
  return statements.flatMap((statement) => {
    if (statement.kind === "select" || statement.kind === "check" || statement.kind === "copy") return [];
    if (statement.kind === "drop")
      return temporary.delete(statement.name) || statement.what === "view" ? [] : statement.name;
    if (statement.kind !== "create") return temporary.has(statement.name) ? [] : statement.name;
    if (statement.what === "table") return statement.name;
    temporary.add(statement.name);
    return [];
  });
}

export function tokensOf(source: ScriptSource): Token[] {
  const tokens = tokenize(source.text);
  for (const { kind, text, start } of tokens) {
    if (kind === "unclosed") throw errorAt(originsIn(source)(start), `this ${text} is never closed`);
    if (kind === "parameter" && /^(\?|\$\d)/.test(text))
      throw errorAt(originsIn(source)(start), `a parameter needs a name, such as $day, in place of ${text}`);
  }
  return tokens;
}

/** Spark fills in `'${day}'`. Where `$day` is a parameter too, taking it as text would hide a half-done translation. */
function refuseQuotedVariables(tokens: readonly Token[], originAt: (offset: number) => TextOrigin): void {
  const parameters = new Set(tokens.flatMap(({ kind, text }) => (kind === "parameter" ? text.toLowerCase() : [])));
  for (const { text, start } of tokens.filter(({ kind }) => kind === "string"))
    for (const { 0: variable, 1: name = "", index } of text.matchAll(/\$\{(?:\w+:)?(\w+)\}/g))
      if (parameters.has(`$${name.toLowerCase()}`))
        throw errorAt(
          originAt(start + index),
          `${variable} is not filled in inside quotes. Write $${name} outside them, as in 'from ' || $${name}. ` +
            `For that very text, write '$' || '${variable.slice(1)}'`,
        );
}

function readStatement(cursor: Cursor): Statement {
  const { tokens } = cursor;
  if (cursor.sees("WITH")) {
    const insert = seek(tokens, 0, "INSERT");
    if (isOneOf(tokens[insert - 1], ")") && isOneOf(tokens[insert + 1], "INTO", "OVERWRITE")) cursor.at = insert;
    const verb = tokens.find(
      (token, at) =>
        isOneOf(tokens[at - 1], ")") &&
        isOneOf(token, "DELETE", "UPDATE", "MERGE") &&
        at === seek(tokens, 0, token.text.toUpperCase()),
    );
    if (verb && tokens.indexOf(verb) < seek(tokens, 0, "SELECT", "FROM"))
      cursor.fail("WITH cannot come before this statement. Use CREATE TEMP VIEW, or a query in brackets", verb);
  }
  if (startsQuery(cursor.next)) return { kind: "select", origin: cursor.originOf(cursor.next), query: cursor.query() };
  const verb = cursor.next?.text.toUpperCase() ?? "";
  const read = READERS[verb];
  if (read && cursor.take(verb)) return read(cursor);
  const advice = ADVICE[verb];
  return advice ? cursor.fail(`a script cannot hold ${verb}. ${advice}`) : cursor.expected(STATEMENTS);
}
