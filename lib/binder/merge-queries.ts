import { JobError } from "../base/errors.js";
import { plural } from "../base/words.js";
import { FILE_ROW } from "../formats/parquet/open.js";
import type { MergeClause, RowEdit } from "../plan/unresolved.js";
import { type Column, findColumn, HIDDEN, repeatedName, requireColumn, type Schema } from "../sql/schema.js";
import { cast, identifier, named } from "../sql/text.js";
import { DELETED, FILE_NUMBER } from "../tables/edit.js";
import { bracketed } from "./dataset-scope.js";

export const TARGET_ROWS = `${HIDDEN}target`;
export const SOURCE_ROWS = `${HIDDEN}given`;
const OUTCOME = `${HIDDEN}outcome`;

/** A merge as SELECTs over `TARGET_ROWS`, which is the table with each row's place, and `SOURCE_ROWS`. */
export interface MergeQueries {
  /** `FILE_NUMBER`, `FILE_ROW`, `DELETED` and the `assigned` columns, of each row that changes. */
  readonly changes?: string;
  readonly assigned: Schema;
  /** The new rows, with all the table's columns. */
  readonly inserts?: string;
}

interface Clause extends MergeClause {
  readonly values: ReadonlyMap<Column, string>;
}

export function mergeQueries(edit: RowEdit, schema: Schema, sourceSchema: Schema): MergeQueries {
  const clauses = edit.clauses.map((clause) => ({ ...clause, values: valuesOf(clause, edit, schema, sourceSchema) }));
  const assigned = schema.filter((column) =>
    clauses.some(({ action, values }) => action === "update" && values.has(column)),
  );
  const alias = identifier(edit.alias);
  const target = `${TARGET_ROWS} AS ${alias}`;
  const source = `${SOURCE_ROWS} AS ${identifier(edit.source?.alias ?? "")}`;
  const on = `ON ${bracketed(edit.source?.on ?? "")}`;
  const acting = (when: Clause["when"]): Clause[] => {
    const own = clauses.filter((clause) => clause.when === when);
    return own.slice(0, own.findLastIndex(({ action }) => action !== "nothing") + 1);
  };

  const place = [FILE_NUMBER, FILE_ROW].map(({ name }) => `${alias}.${name}`);
  const changesIn = (from: string, when: Clause["when"]): string[] =>
    firstThatHolds(acting(when), from, place, [DELETED, ...assigned], ({ action, values }, column) => {
      if (column === DELETED) return String(action === "delete");
      return action === "delete" ? "NULL" : (values.get(column) ?? `${alias}.${identifier(column.name)}`);
    });
  // A DELETE may find a row any number of times.
  const matched = edit.source ? `${target} ${edit.kind === "delete" ? "SEMI " : ""}JOIN ${source} ${on}` : target;
  const changes = [
    ...changesIn(matched, "matched"),
    ...changesIn(`${target} ANTI JOIN ${source} ${on}`, "not matched by source"),
  ];
  const unmatched = `${source} ANTI JOIN ${target} ${on}`;
  const [inserts] = firstThatHolds(
    acting("not matched"),
    unmatched,
    [],
    schema,
    ({ values }, column) => values.get(column) ?? "NULL",
  );
  return { changes: changes.join(" UNION ALL ") || undefined, assigned, inserts };
}

/** Selects, for each row, what the first clause whose condition holds makes of it. Empty if there are no clauses. */
function firstThatHolds(
  clauses: readonly Clause[],
  from: string,
  place: readonly string[],
  columns: Schema,
  valueFor: (clause: Clause, column: Column) => string,
): string[] {
  const [first] = clauses;
  if (!first) return [];
  const typed = (clause: Clause, column: Column): string => cast(valueFor(clause, column), column.type);
  const conditionOf = ({ condition = "true" }: Clause): string => bracketed(condition);
  // A plain filter, which can prune files.
  if (clauses.length === 1) {
    const list = columns.map((column) => named(typed(first, column), column.name));
    return [`SELECT ${[...place, ...list].join(", ")} FROM ${from} WHERE ${conditionOf(first)}`];
  }
  // One value for all the columns, so that each condition is evaluated once.
  const cases = clauses.map((clause) => {
    const fields = columns.map((column, at) => `c${at} := ${typed(clause, column)}`);
    return `WHEN ${conditionOf(clause)} THEN ${clause.action === "nothing" ? "NULL" : `struct_pack(${fields.join(", ")})`}`;
  });
  const outcomes = `SELECT ${[...place, `CASE ${cases.join(" ")} END AS ${OUTCOME}`].join(", ")} FROM ${from}`;
  const list = columns.map(({ name }, at) => named(`struct_extract(${OUTCOME}, 'c${at}')`, name));
  const kept = place.length > 0 ? [FILE_NUMBER.name, FILE_ROW.name] : [];
  return [`SELECT ${[...kept, ...list].join(", ")} FROM (${outcomes}) WHERE ${OUTCOME} IS NOT NULL`];
}

function valuesOf(
  { set }: MergeClause,
  { source }: RowEdit,
  schema: Schema,
  sourceSchema: Schema,
): Map<Column, string> {
  if (set === undefined) return new Map();
  const ofSource = ({ name }: Column): string => `${identifier(source?.alias ?? "")}.${identifier(name)}`;
  if (set === "by name") {
    const missing = schema.find(({ name }) => !findColumn(sourceSchema, name));
    if (missing)
      throw new JobError(`the source has no column ${missing.name}. Give it one, or list the columns to set`);
    return new Map(schema.map((column) => [column, ofSource(column)]));
  }
  const values = set === "by position" ? sourceSchema.map(ofSource) : set.values.map(bracketed);
  const columns = (set !== "by position" && set.columns?.map((name) => requireColumn(schema, name))) || schema;
  const repeated = repeatedName(columns);
  if (repeated !== undefined) throw new JobError(`column ${repeated} is given two values`);
  if (values.length !== columns.length)
    throw new JobError(`${plural(values.length, "value")} cannot fill ${plural(columns.length, "column")}`);
  return new Map(columns.map((column, at) => [column, values[at] ?? "NULL"]));
}
