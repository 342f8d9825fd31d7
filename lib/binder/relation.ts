import { JobError } from "../base/errors.js";
import { project } from "../plan/builders.js";
import {
  type Assignment,
  type Attribute,
  aliasOf,
  type Expression,
  newAttribute,
  passThrough,
} from "../plan/expression.js";
import { collationOf } from "../plan/expression-properties.js";
import type { LogicalPlan } from "../plan/logical.js";
import { withoutNullType } from "../plan/type-checker.js";
import { HIDDEN, repeatedName, type Schema } from "../sql/schema.js";
import type { BindContext } from "./context.js";

/** A plan, and those of its columns that a job can see. */
export interface Relation {
  readonly plan: LogicalPlan;
  readonly columns: readonly Attribute[];
  /** Which file each row came from, as long as it came from one. */
  readonly source?: Attribute;
  /** Where it stood there, until the rows leave the task that read them. */
  readonly line?: Attribute;
}

/** The columns, as DuckDB would describe them. */
export function schemaOf({ columns }: Pick<Relation, "columns">): Schema {
  return columns.map(({ name, type }) => ({ name, type: withoutNullType(type) }));
}

/** Only these columns. The hidden ones go along. */
export function projected(input: Relation, assignments: readonly Assignment[]): Relation {
  const hidden = [input.source, input.line].flatMap((column) => (column ? passThrough(column) : []));
  const columns = assignments.map(({ attribute }) => attribute);
  return { ...input, plan: project(input.plan, [...assignments, ...hidden]), columns };
}

/** The same rows under new identities, so that they can be joined to themselves. */
export function aliased(input: Relation, names: readonly string[] = []): Relation {
  const visible = input.columns.map((column, at) => aliasOf(column, names[at]));
  const source = input.source && aliasOf(input.source);
  return {
    plan: project(input.plan, source ? [...visible, source] : visible),
    columns: visible.map(({ attribute }) => attribute),
    source: source?.attribute,
  };
}

/** Makes a column of an expression. */
export async function assign<Value extends Expression>(
  name: string,
  expression: Value,
  { types }: BindContext,
): Promise<Assignment<Value>> {
  const type = await types.typeOf(expression);
  // DuckDB names such a column after the field, whatever its alias. With more fields, it has no one type.
  const [unnested, ...options] = expression.kind === "call" && expression.name === "unnest" ? expression.args : [];
  const given = unnested ? await types.typeOf(unnested) : "";
  if (given.startsWith("STRUCT") && (given.endsWith(")") || (options.length > 0 && !type.startsWith("STRUCT"))))
    throw new JobError("unnest() of a struct gives a column for each field. Select the fields by name");
  const collation = type.includes("VARCHAR") ? collationOf(expression) : undefined;
  // Parquet has no collations, so it would hold in one task and not after a shuffle.
  if (collation !== undefined) {
    throw new JobError(
      `a column cannot keep COLLATE ${collation}. Use it in a comparison or a sort, or compute a key such as lower(…)`,
    );
  }
  return { attribute: newAttribute({ name, type }), expression };
}

export function requireNewNames(names: readonly string[]): void {
  const bad = names.find((name) => name === "" || name.toLowerCase().startsWith(HIDDEN));
  if (bad !== undefined) throw new JobError(`"${bad}" cannot name a column`);
  requireDistinctNames(names.map((name) => ({ name })));
}

export function requireDistinctNames(columns: readonly { readonly name: string }[]): void {
  const repeated = repeatedName(columns);
  if (repeated !== undefined) throw new JobError(`two columns are named "${repeated}"`);
}
