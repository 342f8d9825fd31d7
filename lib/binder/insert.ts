import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { plainName, plural } from "../base/words.js";
import { type NodeOf, placeOf, type UnresolvedPlan } from "../plan/unresolved.js";
import { type Column, findColumn, namesOf, repeatedName, type Schema } from "../sql/schema.js";
import { cast, identifier } from "../sql/text.js";
import { applyEdits, isOneOf, seek, splitAtCommas, textOf, tokenize } from "../sql/tokens.js";

type Insert = NodeOf<"insert">;

/** Casts an INSERT's columns to the table's, as DuckDB would, and leaves null those that it does not fill. */
export async function resolveInsert(
  insert: Insert,
  schemaOf: (rows: UnresolvedPlan) => Promise<Schema>,
): Promise<UnresolvedPlan> {
  const { columns, table } = insert;
  const held = await schemaOf(insert.into);
  const fail = (problem: string): never => {
    throw new JobError(`${placeOf(insert.origin)}: ${problem}`);
  };
  const columnNamed = (name: string): Column =>
    findColumn(held, name) ??
    findColumn(held, plainName(name)) ??
    fail(`table ${table} has no column "${name}". Its columns are: ${namesOf(held).join(", ")}`);

  const listed = columns === "by name" ? undefined : (columns?.map(columnNamed) ?? held);
  const input = listed ? withTypedValues(insert.input, listed) : insert.input;
  const given = await schemaOf(input);
  const filled = listed ?? namesOf(given).map(columnNamed);
  if (filled.length !== given.length) {
    const wanted = `${plural(filled.length, "column")} of ${table} (${namesOf(filled).join(", ")})`;
    fail(`the query gives ${plural(given.length, "column")}, for ${wanted}`);
  }
  const repeated = repeatedName(filled);
  if (repeated !== undefined) fail(`column ${repeated} is filled twice`);

  const valueFor = (column: Column): string => {
    const source = given[filled.indexOf(column)];
    return source?.type === column.type
      ? identifier(source.name)
      : cast(source ? identifier(source.name) : "NULL", column.type);
  };
  return {
    kind: "select",
    input,
    columns: held.map((column) => [column.name, { kind: "sql", parts: [valueFor(column)] }]),
  };
}

/** Each of a VALUES list's values goes straight to its column's type. Alone, the list would find one type for them all. */
function withTypedValues(input: UnresolvedPlan, columns: Schema): UnresolvedPlan {
  if (input.kind !== "query") return input;
  const [first, ...tokens] = tokenize(input.text);
  if (!isOneOf(first, "VALUES")) return input;
  const rows = splitAtCommas(tokens).map((row) =>
    isOneOf(row[0], "(") && seek(row, 1) === row.length - 1 ? splitAtCommas(row.slice(1, -1)) : [],
  );
  if (rows.some((values) => values.length !== columns.length || values.some(({ length }) => length === 0)))
    return input;
  const edits = rows.flatMap((values) =>
    values.map((value, at) => ({
      start: assertDefined(value[0]).start,
      end: assertDefined(value.at(-1)).end,
      text: cast(isOneOf(value[0], "DEFAULT") ? "NULL" : textOf(input.text, value), assertDefined(columns[at]).type),
    })),
  );
  return { ...input, text: applyEdits(input.text, edits) };
}
