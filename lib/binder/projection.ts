import { pack } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { ROW_POSITION } from "../formats/row-position.js";
import { isPassThrough } from "../plan/builders.js";
import { type Assignment, attributeOf, newAttribute, passThrough } from "../plan/expression.js";
import { isSetReturning } from "../plan/expression-properties.js";
import { columnsIn } from "../plan/expression-tree.js";
import { planOf } from "../plan/operators.js";
import type { NamedSql, Sql } from "../plan/unresolved.js";
import { findColumn } from "../sql/schema.js";
import type { BindContext } from "./context.js";
import { byName, DatasetScope } from "./dataset-scope.js";
import { assign, projected, type Relation, requireNewNames } from "./relation.js";

/** Few enough that what is prefetched for them stays in the caches. */
const EXPRESSIONS_PER_BATCH = 100;

const valuesOf = (columns: NamedSql): Sql[] => columns.map(([, value]) => value);

async function compute(columns: NamedSql, scope: DatasetScope, context: BindContext): Promise<Assignment[]> {
  requireNewNames(columns.map(([name]) => name));
  const assignments: Assignment[] = [];
  for (const batch of pack(columns, EXPRESSIONS_PER_BATCH, () => 1)) {
    await scope.prefetch(valuesOf(batch));
    for (const [name, value] of batch) {
      const expression = await scope.selected(value);
      const same = attributeOf(expression);
      assignments.push(same?.name === name ? passThrough(same) : await assign(name, expression, context));
    }
  }
  return assignments;
}

export async function bindSelect(input: Relation, columns: NamedSql, context: BindContext): Promise<Relation> {
  if (columns.length === 0) throw new JobError("no columns are given");
  return projected(input, await compute(columns, new DatasetScope(byName(input.columns), context), context));
}

/**
 * One call of `withColumns` after another. They share a projection until one reads what another has added: a
 * projection for each, listing every column, would take time that grows with the square of their number.
 */
export async function bindWithColumns(
  input: Relation,
  calls: readonly NamedSql[],
  context: BindContext,
): Promise<Relation> {
  const columns = byName(input.columns);
  const scope = new DatasetScope(columns, context);
  const waiting = new Map<number, Assignment>();
  let relation = input;
  const flush = (): void => {
    const all = [...columns.values()].map((column) => waiting.get(column.id) ?? passThrough(column));
    context.budget.spend(all.length);
    relation = projected(relation, all);
    waiting.clear();
  };
  const add = async (call: NamedSql): Promise<void> => {
    const added = await compute(call, scope, context);
    const expressions = added.map(({ expression }) => expression);
    const addsRows = expressions.some(isSetReturning);
    if (addsRows || columnsIn(expressions).some(({ id }) => waiting.has(id))) flush();
    for (const assignment of added.filter((one) => !isPassThrough(one))) {
      columns.set(assignment.attribute.name.toLowerCase(), assignment.attribute);
      waiting.set(assignment.attribute.id, assignment);
    }
    if (addsRows) flush();
  };
  for (const batch of pack(calls, EXPRESSIONS_PER_BATCH, (call) => call.length)) {
    if (batch.length > 1) await scope.prefetch(batch.flatMap(valuesOf));
    for (const call of batch) await add(call);
  }
  flush();
  return relation;
}

export function bindDrop(input: Relation, names: readonly string[], scope: DatasetScope): Relation {
  const dropped = new Set(names.map((name) => scope.column(name)));
  const columns = input.columns.filter((column) => !dropped.has(column));
  if (columns.length === 0) throw new JobError("no columns would be left");
  return projected(input, columns.map(passThrough));
}

/** The same scan, with the columns that say where each row stands, from which the column `name` will be made. */
export function bindRowPosition(input: Relation, name: string): Relation {
  const { plan } = input;
  if (plan.kind !== "scan") {
    throw new JobError("withRowNumber() must come straight after a table or a file reader: other rows have no order");
  }
  const taken = [{ name }, ...ROW_POSITION].find((column) => findColumn(plan.columns, column.name));
  if (taken) throw new JobError(`withRowNumber() needs the name "${taken.name}", which a column has already`);
  const added = ROW_POSITION.map(newAttribute);
  return {
    ...input,
    plan: planOf({ ...plan, columns: [...plan.columns, ...added] }),
    columns: [...input.columns, ...added],
  };
}
