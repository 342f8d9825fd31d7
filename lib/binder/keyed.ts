import { JobError } from "../base/errors.js";
import { filter } from "../plan/builders.js";
import { call, type Expression, integer, operator, ref, text, tieBreakers } from "../plan/expression.js";
import { hasCollation, isVolatile } from "../plan/expression-properties.js";
import { directionOf, printExpression, printSortKey } from "../plan/expression-text.js";
import type { LogicalPlan } from "../plan/logical.js";
import type { Write } from "../plan/unresolved.js";
import type { Schema } from "../sql/schema.js";
import { type SortTerm, sortKeyOf } from "../sql/sort-key.js";
import { identifier } from "../sql/text.js";
import type { BindContext } from "./context.js";
import { byName, DatasetScope } from "./dataset-scope.js";
import type { Relation } from "./relation.js";
import { numbered } from "./windows.js";

/** One row for each key: the first by `prefer`, and after that by every column, so that the split cannot decide. */
export async function onePerKey(
  { plan: input, columns }: Relation,
  { key = [], prefer = [], deleteWhere }: Write,
  context: BindContext,
): Promise<{ rows: LogicalPlan; deletion?: Expression; key: Schema; preference?: string; deletes?: string }> {
  if (key.length === 0) throw new JobError("an upsert needs a key");
  const scope = new DatasetScope(byName(columns), context);
  const keys = key.map((name) => scope.column(name));
  const preferred = await scope.ordering(prefer);
  // The table's rows are compared with these later, by bytes that know no collation.
  if (preferred.some(({ expression }) => hasCollation(expression) || isVolatile(expression)))
    throw new JobError("prefer cannot hold COLLATE, or a function such as random()");
  const terms: SortTerm[] = [];
  for (const one of preferred) {
    const sql = printSortKey(one, ({ name }) => identifier(name));
    terms.push({ sql, type: await context.types.typeOf(one.expression), direction: directionOf(one) });
  }

  const deletion = deleteWhere && (await scope.condition(deleteWhere));
  if (deletion && isVolatile(deletion)) throw new JobError("deleteWhere cannot hold a function such as random()");

  const { plan, number } = numbered(input, keys, [...preferred, ...tieBreakers(columns)]);
  const nullChecks = keys.flatMap((column) => [
    operator("IS NULL", ref(column)),
    call("error", text(`a row has no value in "${column.name}", which is part of its table's key`)),
  ]);
  return {
    key: keys.map(({ name, type }) => ({ name, type })),
    deletion,
    preference: terms.length > 0 ? sortKeyOf(terms) : undefined,
    deletes: deletion && `coalesce(${printExpression(deletion, ({ name }) => identifier(name))}, false)`,
    rows: filter(plan, [operator("CASE", ...nullChecks, operator("=", ref(number), integer(1)))]),
  };
}
