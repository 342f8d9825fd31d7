import { isOneOf, nameIn, seek, type Token, textOf } from "../sql/tokens.js";
import type { Alteration } from "../tables/alter.js";
import type { Cursor } from "./cursor.js";
import type { Alter, Drop } from "./statements.js";

const CONSTRAINTS = ["NOT", "NULL", "DEFAULT", "PRIMARY", "UNIQUE", "CHECK", "REFERENCES", "GENERATED", "COMMENT"];

/** `DROP TABLE | VIEW [IF EXISTS] name` */
export function readDrop(cursor: Cursor): Drop {
  const what = cursor.take("TABLE") ? "table" : cursor.take("VIEW") ? "view" : cursor.expected("TABLE or VIEW");
  const ifExists = cursor.take("IF", "EXISTS");
  const origin = cursor.originOf(cursor.next);
  const name = cursor.tableName({ inLake: false });
  if (cursor.next) cursor.expected("the end of the statement");
  return { kind: "drop", what, name, origin, ifExists };
}

/** `ALTER TABLE name change, …` */
export function readAlter(cursor: Cursor): Alter {
  if (!cursor.take("TABLE")) cursor.expected("TABLE");
  const origin = cursor.originOf(cursor.next);
  const name = cursor.tableName({ inLake: true });
  const alterations: Alteration[] = [];
  do alterations.push(...readAlteration(cursor));
  while (cursor.take(","));
  if (cursor.next) cursor.expected("the end of the statement");
  return { kind: "alter", name, origin, alterations };
}

function readAlteration(cursor: Cursor): Alteration[] {
  if (cursor.take("ADD", "COLUMNS")) {
    const items = cursor.list();
    return cursor
      .columnNames(items)
      .map((column, at) => ({ kind: "add", column, type: typeIn(cursor, items[at]?.slice(1) ?? []) }));
  }
  if (cursor.sees("RENAME", "TO"))
    cursor.fail("a table cannot be renamed. Copy it with CREATE TABLE … AS, and then drop it");
  const verb =
    ["ADD", "DROP", "RENAME", "ALTER"].find((word) => cursor.take(word)) ??
    cursor.expected("ADD, DROP, RENAME or ALTER COLUMN");
  cursor.take("COLUMN");
  const ifMissing = verb === "ADD" && cursor.take("IF", "NOT", "EXISTS");
  const ifExists = verb === "DROP" && cursor.take("IF", "EXISTS");
  const column = readName(cursor);
  if (verb === "ADD") return [{ kind: "add", column, type: readType(cursor), ifMissing }];
  if (verb === "DROP") return [{ kind: "drop", column, ifExists }];
  if (verb === "RENAME")
    return [{ kind: "rename", column, to: cursor.take("TO") ? readName(cursor) : cursor.expected("TO") }];
  if (!cursor.take("TYPE") && !cursor.take("SET", "DATA", "TYPE")) cursor.expected("TYPE");
  return [{ kind: "widen", column, type: readType(cursor) }];
}

function readName(cursor: Cursor): string {
  const name = nameIn(cursor.next) ?? cursor.expected("a column's name");
  cursor.at++;
  if (cursor.sees("."))
    cursor.fail("only a whole column can be altered. To add a field, give the struct a TYPE that has it too");
  return name;
}

function readType(cursor: Cursor): string {
  const start = cursor.at;
  cursor.at = seek(cursor.tokens, start, ",");
  return typeIn(cursor, cursor.tokens.slice(start, cursor.at));
}

function typeIn(cursor: Cursor, tokens: readonly Token[]): string {
  if (tokens.length === 0) cursor.expected("a type");
  const extra = tokens[seek(tokens, 0, "USING", ...CONSTRAINTS)];
  if (isOneOf(extra, "USING"))
    cursor.fail("a column can only be widened. To convert it, use CREATE OR REPLACE TABLE", extra);
  if (extra) cursor.fail("a column has only a name and a type: no constraint, default or comment", extra);
  return textOf(cursor.script, tokens);
}
