import { identifier } from "../sql/text.js";
import { nameIn, skip, textOf } from "../sql/tokens.js";
import { type Cursor, queryText, startsQuery } from "./cursor.js";
import { readConstant, readNames } from "./read-check.js";
import type { Copy, QueryText } from "./statements.js";

type Options = Copy["options"];

/** `COPY name | (query) TO destination [(option, …)]` */
export function readCopy(cursor: Cursor): Copy {
  const origin = cursor.originOf(cursor.next);
  const query = readRows(cursor);
  if (cursor.sees("FROM")) cursor.fail("COPY only writes files. Read them with INSERT INTO … FROM read_files('…')");
  if (!cursor.take("TO")) cursor.expected("TO");
  const destination = readConstant(cursor, "string");
  let options: Options = {};
  if (cursor.take("(") || cursor.take("WITH", "(")) {
    do options = { ...options, ...readOption(cursor) };
    while (cursor.take(","));
    if (!cursor.take(")")) cursor.expected("a comma or a closing bracket");
  }
  if (cursor.next) cursor.expected("the end of the statement");
  return { kind: "copy", origin, query, destination, options };
}

function readRows(cursor: Cursor): QueryText {
  const { tokens, at, script } = cursor;
  const origin = cursor.originOf(cursor.next);
  if (!cursor.sees("(")) {
    const text = `FROM ${identifier(cursor.tableName({ inLake: false }))}`;
    return queryText(text, { ...origin, column: origin.column - "FROM ".length });
  }
  if (!startsQuery(tokens[at + 1])) cursor.expected("a query", tokens[at + 1]);
  cursor.at = skip(tokens, at);
  return queryText(textOf(script, tokens.slice(at + 1, cursor.at - 1)), cursor.originOf(tokens[at + 1]));
}

function readOption(cursor: Cursor): Options {
  if (cursor.take("FORMAT")) {
    const format = readWord(cursor);
    return { format: format === "json" ? "jsonl" : format };
  }
  if (cursor.take("PARTITION_BY")) return { partitionBy: cursor.sees("(") ? readNames(cursor) : [readWord(cursor)] };
  if (cursor.take("COMPRESSION")) {
    const token = cursor.next;
    return readWord(cursor) === "gzip" ? { gzip: true } : cursor.expected("gzip", token);
  }
  if (cursor.take("RAW")) return { raw: cursor.take("TRUE") || !cursor.take("FALSE") };
  // A CSV file always has one.
  if (!cursor.take("HEADER")) cursor.expected("FORMAT, PARTITION_BY, COMPRESSION or RAW");
  cursor.take("TRUE");
  return {};
}

function readWord(cursor: Cursor): string {
  const word = nameIn(cursor.next) ?? /^'(.*)'$/.exec(cursor.next?.text ?? "")?.[1] ?? cursor.expected("a name");
  cursor.at++;
  return word.toLowerCase();
}
