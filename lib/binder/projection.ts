import pMap from "p-map";
import { JobError } from "../base/errors.js";
import type { Bound, Computed } from "../plan/logical.js";
import { type NamedSql, sqlText } from "../plan/unresolved.js";
import type { Database } from "../sql/database.js";
import {
  findColumn,
  HIDDEN,
  isHidden,
  repeatedName,
  requireColumn,
  type Schema,
  SOURCE,
  visible,
} from "../sql/schema.js";
import { cast, emptyQuery } from "../sql/text.js";
import { copyOf, Scope } from "./expressions.js";

export function schemaOf(columns: Schema): Schema {
  const repeated = repeatedName(columns);
  if (repeated !== undefined) throw new JobError(`two columns are named "${repeated}"`);
  return columns.map(({ name, type }) => ({ name, type }));
}

export function requireNewNames(names: readonly string[]): void {
  const bad = names.find((name) => name === "" || name.toLowerCase().startsWith(HIDDEN));
  if (bad !== undefined) throw new JobError(`"${bad}" cannot name a column`);
}

/** After a shuffle a row's line means nothing, while its source still does. */
export function sourceOnly(schema: Schema): Schema {
  return schema.filter((column) => !isHidden(column) || column.name === SOURCE.name);
}

/** The hidden columns go along. */
export function project(input: Bound, columns: readonly Computed[]): Bound {
  const all = [...columns, ...input.schema.filter(isHidden).map(copyOf)];
  return { kind: "project", input, columns: all, schema: schemaOf(all) };
}

export function convert(column: Computed, type: string): Computed {
  return column.type === type ? column : { name: column.name, type, sql: cast(column.sql, type), uses: column.uses };
}

export async function bindSelect(input: Bound, columns: NamedSql, database: Database): Promise<Bound> {
  if (columns.length === 0) throw new JobError("no columns are given");
  return project(input, await compute(input, columns, database));
}

export async function bindWithColumns(input: Bound, columns: NamedSql, database: Database): Promise<Bound> {
  return project(input, overlay(input.schema, await compute(input, columns, database)));
}

/** The schema's columns, each replaced in place by an added one of its name, and then the other added ones. */
export function overlay(schema: Schema, added: readonly Computed[]): Computed[] {
  const own = visible(schema).map((column) => findColumn(added, column.name) ?? copyOf(column));
  return [...own, ...added.filter((column) => !own.includes(column))];
}

export function bindDrop(input: Bound, names: readonly string[]): Bound {
  const dropped = names.map((name) => requireColumn(input.schema, name));
  const kept = visible(input.schema).filter((column) => !dropped.includes(column));
  if (kept.length === 0) throw new JobError("no columns would be left");
  return project(input, kept.map(copyOf));
}

/** Columns are matched by name, and take a type that holds the values of every input. */
export async function bindUnion(inputs: readonly Bound[], database: Database): Promise<Bound> {
  const shapes = inputs.map((input) => `(${emptyQuery(visible(input.schema))})`);
  const columns = await database.describe(shapes.join(" UNION ALL BY NAME "));
  const aligned = inputs.map((input) =>
    project(
      input,
      columns.map(({ name, type }) => convert({ ...copyOf(requireColumn(input.schema, name)), name }, type)),
    ),
  );
  const traced = inputs.every((input) => findColumn(input.schema, SOURCE.name));
  return { kind: "union", inputs: aligned, schema: traced ? [...columns, SOURCE] : columns };
}

function compute(input: Bound, columns: NamedSql, database: Database): Promise<Computed[]> {
  requireNewNames(columns.map(([name]) => name));
  const scope = new Scope(database, input.schema);
  return pMap(columns, ([name, value]) => scope.computed(name, sqlText(value), "select"), { concurrency: 1 });
}
