import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { plainName, plural } from "../base/words.js";
import { type NodeOf, placeOf, type UnresolvedPlan } from "../plan/unresolved.js";
import { type Column, findColumn, namesOf, repeatedName, type Schema } from "../sql/schema.js";
import { cast, identifier, literal } from "../sql/text.js";
import { withoutNanoseconds } from "../sql/time-cuts.js";
import { applyEdits, isOneOf, seek, splitAtCommas, textOf, tokenize } from "../sql/tokens.js";
import { type Relation, schemaOf } from "./relation.js";
import { originalNamesUnder } from "./write.js";

type Insert = NodeOf<"insert">;

const WHOLE = /^(TINYINT|SMALLINT|INTEGER|BIGINT)$/;
const MAY_HAVE_FRACTION = /^(FLOAT|DOUBLE|VARCHAR|DECIMAL\(.*\))$/;

/** Casts an INSERT's columns to the table's, as DuckDB would, and leaves null those that it does not fill. */
export async function resolveInsert(
  insert: Insert,
  bind: (rows: UnresolvedPlan) => Promise<Relation>,
): Promise<UnresolvedPlan> {
  const { columns, table } = insert;
  const into = await bind(insert.into);
  const held = schemaOf(into);
  const fail = (problem: string): never => {
    throw new JobError(`${placeOf(insert.origin)}: ${problem}`);
  };
  const columnNamed = (name: string): Column =>
    findColumn(held, name) ??
    findColumn(held, plainName(name)) ??
    fail(`table ${table} has no column "${name}". Its columns are: ${namesOf(held).join(", ")}`);

  const listed = columns === "by name" ? undefined : (columns?.map(columnNamed) ?? held);
  const input = listed ? withTypedValues(insert.input, listed) : insert.input;
  const rows = await bind(input);
  const given = rows.columns;
  const filled = listed ?? namesIn(into, rows).map(columnNamed);
  if (filled.length !== given.length) {
    const wanted = `${plural(filled.length, "column")} of ${table} (${namesOf(filled).join(", ")})`;
    fail(`the query gives ${plural(given.length, "column")}, for ${wanted}`);
  }
  const repeated = repeatedName(filled);
  if (repeated !== undefined) fail(`column ${repeated} is filled twice`);

  const valueFor = (column: Column): string => {
    const source = given[filled.indexOf(column)];
    if (!source) return cast("NULL", column.type);
    // The write cuts nanoseconds, where a cast would round them.
    if (withoutNanoseconds(source.type) === column.type) return identifier(source.name);
    if (insert.readsFiles && WHOLE.test(column.type) && MAY_HAVE_FRACTION.test(source.type))
      return unrounded(identifier(source.name), column, insert);
    return source.type === "VARCHAR"
      ? converted(identifier(source.name), column)
      : cast(identifier(source.name), column.type);
  };
  return {
    kind: "select",
    input,
    columns: held.map((column) => [column.name, { kind: "sql", parts: [valueFor(column)] }]),
  };
}

function unrounded(value: string, { name, type }: Column, { table, origin }: Insert): string {
  const before = literal(`${placeOf(origin)}: column ${name} of table ${table} is ${type}, and cannot hold `);
  const after = literal(". Round it in the query, or make the table again with a type for fractions");
  const hasFraction = `try_cast(${value} AS DOUBLE) % 1 <> 0`;
  return `CASE WHEN ${hasFraction} THEN error(${before} || ${value} || ${after}) ELSE ${cast(value, type)} END`;
}

/** A table's times are in UTC, and a plain cast of text would drop its offset. */
function converted(value: string, { type }: Column): string {
  return cast(type === "TIMESTAMP" ? cast(value, "TIMESTAMPTZ") : value, type);
}

/** The table's name for each column. In files, `price $` and `price €` are `price` and `price_2` by their order. */
function namesIn(table: Relation, rows: Relation): string[] {
  const spellings = (of: Relation): [name: string, original: string][] =>
    originalNamesUnder(of).flatMap((names) => Object.entries(names ?? {}));
  const [held, given] = [spellings(table), spellings(rows)];
  return rows.columns.map(({ name }) => {
    const original = given.find(([own]) => own === name)?.[1];
    return held.find(([own, spelled]) => spelled === original && findColumn(table.columns, own))?.[0] ?? name;
  });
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
      text: converted(isOneOf(value[0], "DEFAULT") ? "NULL" : textOf(input.text, value), assertDefined(columns[at])),
    })),
  );
  return { ...input, text: applyEdits(input.text, edits) };
}
