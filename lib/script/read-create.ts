import { isOneOf, seek, type Token, textOf } from "../sql/tokens.js";
import { type Cursor, queryText } from "./cursor.js";
import type { Create, QueryText } from "./statements.js";

const CONSTRAINTS = [
  "NOT",
  "PRIMARY",
  "UNIQUE",
  "CHECK",
  "REFERENCES",
  "FOREIGN",
  "CONSTRAINT",
  "DEFAULT",
  "GENERATED",
];
/** Spark's and Hive's. */
const STORAGE_CLAUSES = ["USING", "STORED", "LOCATION", "OPTIONS", "TBLPROPERTIES", "CLUSTERED", "COMMENT", "ROW"];
const NO_ROWS = /(^| )(LIMIT 0|WHERE FALSE|WHERE 1 = 0|WHERE 0 = 1)$/;

/** `CREATE [OR REPLACE] [TEMP] TABLE | VIEW [IF NOT EXISTS] name [(columns)] [PARTITIONED BY (columns)] [AS query]` */
export function readCreate(cursor: Cursor): Create {
  const replace = cursor.take("OR", "REPLACE");
  const what = readWhat(cursor);
  if (replace && cursor.sees("IF", "NOT")) cursor.fail("give OR REPLACE or IF NOT EXISTS, not both");
  const ifExists = replace ? "replace" : cursor.take("IF", "NOT", "EXISTS") ? "keep" : "fail";
  const origin = cursor.originOf(cursor.next);
  const name = cursor.tableName({ inLake: what === "table" });
  const items = cursor.sees("(") ? cursor.list() : undefined;
  refuseStorageClause(cursor);
  const partitionBy = what === "table" && cursor.take("PARTITIONED", "BY") ? readPartitionColumns(cursor) : [];
  refuseStorageClause(cursor);

  const head = { kind: "create", what, name, origin, ifExists, partitionBy } as const;
  if (items && what !== "view" && !cursor.next) return { ...head, query: declaredColumns(cursor, items), empty: true };
  if (!cursor.take("AS")) cursor.expected("AS and a query");
  const typed = items?.find((item) => item.length > 1);
  if (typed) cursor.fail("the query gives the columns their types: cast them there", typed[1]);
  const ending = cursor.tokens.slice(-4).map(({ text }) => text.toUpperCase());
  const isPlain = seek(cursor.tokens, cursor.at, "UNION", "EXCEPT", "INTERSECT") === cursor.tokens.length;
  const empty = NO_ROWS.test(ending.join(" ")) && (isPlain || ending.at(-2) === "LIMIT");
  return { ...head, columns: items && cursor.columnNames(items), query: cursor.query(), empty };
}

function readWhat(cursor: Cursor): Create["what"] {
  const temporary = cursor.take("TEMP") || cursor.take("TEMPORARY");
  if (cursor.take("TABLE")) return temporary ? "temporary table" : "table";
  if (cursor.sees("EXTERNAL")) cursor.fail("there are no external tables. Read files with read_files('…')");
  if (cursor.sees("VIEW") && !temporary)
    cursor.fail("a lake keeps no views. CREATE TEMP VIEW makes one for the rest of the script");
  return cursor.take("VIEW") ? "view" : cursor.expected("TABLE or TEMP VIEW");
}

function refuseStorageClause(cursor: Cursor): void {
  if (!isOneOf(cursor.next, ...STORAGE_CLAUSES)) return;
  cursor.fail(
    `a table is always Parquet in the lake, and takes no ${cursor.next?.text.toUpperCase()} clause. ` +
      "To read files from elsewhere, use read_files('…')",
  );
}

function readPartitionColumns(cursor: Cursor): string[] {
  const items = cursor.list();
  const longer = items.find((item) => item.length > 1);
  if (longer) cursor.fail("PARTITIONED BY takes only names. Make this one of the table's columns", longer[0]);
  return cursor.columnNames(items);
}

function declaredColumns(cursor: Cursor, items: readonly (readonly Token[])[]): QueryText {
  for (const item of items) {
    const constraint = item[seek(item, 0, ...CONSTRAINTS)] ?? item[seek(item, 1, "NULL", "COMMENT")];
    if (constraint)
      cursor.fail(
        "a column has only a name and a type: no constraint, default or comment. CHECK TABLE checks what a script writes",
        constraint,
      );
    if (item.length === 1) cursor.fail(`column ${item[0]?.text} needs a type`, item[0]);
  }
  cursor.columnNames(items);
  // As the fields of a struct the list stays as it was written, and so DuckDB's errors point into it.
  const before = "SELECT unnest(NULL::STRUCT(";
  const origin = cursor.originOf(items[0]?.[0]);
  const text = `${before}${textOf(cursor.script, items.flat())})) WHERE false`;
  return queryText(text, { ...origin, column: origin.column - before.length });
}
