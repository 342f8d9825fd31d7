import type { Value } from "../sql/text.js";
import { isOneOf, nameIn, seek, textOf } from "../sql/tokens.js";
import { type Cursor, queryText } from "./cursor.js";
import type { CheckTable, Constant, DeclaredCheck } from "./statements.js";

const KINDS = "CHECK, UNIQUE, FOREIGN KEY, ROW COUNT, REJECTS or FRESH";

/** `CHECK TABLE name ([CONSTRAINT name] kind [WARN], …)` */
export function readCheck(cursor: Cursor): CheckTable {
  if (!cursor.take("TABLE")) cursor.expected("TABLE");
  const origin = cursor.originOf(cursor.next);
  const name = cursor.tableName({ inLake: false });
  if (!cursor.take("(")) cursor.expected("the checks, in brackets");
  const checks: DeclaredCheck[] = [];
  do checks.push(readOne(cursor));
  while (cursor.take(",") && !cursor.sees(")"));
  if (!cursor.take(")")) cursor.expected("WARN, a comma or a closing bracket");
  if (cursor.next) cursor.expected("the end of the statement");
  return { kind: "check", name, origin, checks, query: queryText(textOf(cursor.script, cursor.tokens), origin) };
}

function readOne(cursor: Cursor): DeclaredCheck {
  const origin = cursor.originOf(cursor.next);
  const name = cursor.take("CONSTRAINT")
    ? (nameIn(cursor.tokens[cursor.at++]) ?? cursor.expected("a name"))
    : undefined;
  const start = cursor.at;
  const rule = readRule(cursor);
  const text = textOf(cursor.script, cursor.tokens.slice(start, cursor.at)).replace(/^CHECK\s*/i, "");
  return { name: name ?? text.replace(/\s+/g, " "), origin, rule, warn: cursor.take("WARN") };
}

function readRule(cursor: Cursor): DeclaredCheck["rule"] {
  if (cursor.take("CHECK")) {
    const [tokens = [], second] = cursor.list();
    if (second) cursor.fail("a check has one condition", second[0]);
    return { kind: "every", condition: queryText(textOf(cursor.script, tokens), cursor.originOf(tokens[0])) };
  }
  if (cursor.take("UNIQUE")) return { kind: "unique", columns: readNames(cursor) };
  if (cursor.take("FOREIGN", "KEY")) {
    const columns = readNames(cursor);
    if (!cursor.take("REFERENCES")) cursor.expected("REFERENCES");
    const table = cursor.tableName({ inLake: false });
    return { kind: "references", columns, table, others: cursor.sees("(") ? readNames(cursor) : columns };
  }
  if (cursor.take("ROW", "COUNT")) return { kind: "rowCount", ...readRange(cursor) };
  if (cursor.take("REJECTS")) {
    if (!cursor.take("<", "=")) cursor.expected("<= and a percentage");
    const percent = readConstant(cursor, "number");
    if (!cursor.take("%") && !cursor.take("PERCENT")) cursor.expected("%");
    return { kind: "rejects", percent };
  }
  if (!cursor.take("FRESH")) cursor.expected(KINDS);
  const [column = "", second] = readNames(cursor);
  if (second !== undefined) cursor.fail("FRESH takes one column");
  if (!cursor.take("WITHIN")) cursor.expected("WITHIN and a length of time, such as '2 days'");
  if (!cursor.take("INTERVAL")) return { kind: "fresh", column, within: readConstant(cursor, "string") };
  const end = seek(cursor.tokens, cursor.at, ",", "WARN");
  const words = cursor.tokens.slice(cursor.at, end).map(({ text }) => text.replaceAll("'", "").toLowerCase());
  cursor.at = end;
  return { kind: "fresh", column, within: () => words.join(" ") };
}

function readRange(cursor: Cursor): { min?: Constant; max?: Constant } {
  if (cursor.take(">", "=")) return { min: readConstant(cursor, "number") };
  if (cursor.take("<", "=")) return { max: readConstant(cursor, "number") };
  const isExact = cursor.take("=");
  if (!isExact && !cursor.take("BETWEEN")) cursor.expected(">=, <=, = or BETWEEN");
  const min = readConstant(cursor, "number");
  if (!isExact && !cursor.take("AND")) cursor.expected("AND");
  return { min, max: isExact ? min : readConstant(cursor, "number") };
}

export function readNames(cursor: Cursor): string[] {
  const items = cursor.list();
  const extra = items.find((item) => item.length > 1)?.[1];
  return extra
    ? cursor.expected(isOneOf(extra, ".") ? "a column, and not a field" : "a comma", extra)
    : cursor.columnNames(items);
}

/** A number or a text in plain quotes, or a parameter for one. */
export function readConstant(cursor: Cursor, kind: "number" | "string"): Constant {
  const token = cursor.next;
  if (token?.kind !== "parameter" && (token?.kind !== kind || /^[eE$]/.test(token.text)))
    return cursor.expected(kind === "number" ? "a number" : "text in single quotes");
  cursor.at++;
  const { text } = token;
  if (token.kind === "parameter") return (parameter) => parameter(text.slice(1));
  const value: Value = kind === "number" ? Number(text.replaceAll("_", "")) : text.slice(1, -1).replaceAll("''", "'");
  return () => value;
}
