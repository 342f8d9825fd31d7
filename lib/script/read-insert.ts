import { assertDefined } from "../base/collections.js";
import { isOneOf, skip } from "../sql/tokens.js";
import { type Cursor, queryText, startsQuery } from "./cursor.js";
import type { Insert, QueryText } from "./statements.js";

/** `[WITH …] INSERT INTO | OVERWRITE [TABLE] name [BY NAME | BY POSITION] [(columns)] query` */
export function readInsert(cursor: Cursor): Insert {
  const verb = cursor.at - 1;
  const overwrite = cursor.take("OVERWRITE");
  if (!cursor.take("INTO") && !overwrite) cursor.expected("INTO or OVERWRITE");
  cursor.take("TABLE");
  const origin = cursor.originOf(cursor.next);
  const name = cursor.tableName({ inLake: false });
  if (cursor.sees("PARTITION"))
    cursor.fail(
      "leave out PARTITION (…), and select the partition columns like any others: their values place each row",
    );
  const columns = readColumns(cursor);
  refuseTrailingClauses(cursor);
  return {
    kind: "insert",
    name,
    origin,
    overwrite,
    columns,
    query: verb > 0 ? withCtes(cursor, verb) : cursor.query(),
  };
}

function readColumns(cursor: Cursor): Insert["columns"] {
  if (cursor.take("BY", "NAME")) return "by name";
  cursor.take("BY", "POSITION");
  const [first, second] = cursor.tokens.slice(cursor.at + 1, cursor.at + 3);
  // A column may be called `values`.
  if (!cursor.sees("(") || (startsQuery(first) && !isOneOf(second, ",", ")"))) return undefined;
  const items = cursor.list();
  const extra = items.find((item) => item.length > 1)?.[1];
  return extra ? cursor.expected("a comma", extra) : cursor.columnNames(items);
}

function refuseTrailingClauses(cursor: Cursor): void {
  const { tokens } = cursor;
  for (let at = cursor.at; at < tokens.length; at = skip(tokens, at)) {
    if (isOneOf(tokens[at], "RETURNING")) cursor.fail("an INSERT returns no rows. Follow it with a SELECT", tokens[at]);
    if (isOneOf(tokens[at], "ON") && isOneOf(tokens[at + 1], "CONFLICT") && isOneOf(tokens[at + 2], "(", "DO", "ON"))
      cursor.fail('a table has no keys to conflict on. A job can write with mode: "upsert"', tokens[at]);
  }
}

/** The statement with its head blanked out, so that every other part stays at its line and column. */
function withCtes(cursor: Cursor, verb: number): QueryText {
  const { script, tokens } = cursor;
  const body = cursor.query().text;
  const [start, head] = [assertDefined(tokens[0]).start, assertDefined(tokens[verb]).start];
  const blank = script.slice(head, cursor.next?.start).replace(/\S/gu, " ");
  const rest = cursor.sees("WITH") ? `FROM (${blank.slice("INSERT".length)}${body})` : blank + body;
  return queryText(script.slice(start, head) + rest, cursor.originOf(tokens[0]));
}
