import { extend } from "../plan/builders.js";
import { type Assignment, type Ordering, ref } from "../plan/expression.js";
import { isVolatile } from "../plan/expression-properties.js";
import type { LogicalPlan } from "../plan/logical.js";
import type { BindContext } from "./context.js";
import { assign } from "./relation.js";

/** A sort evaluates its keys in several stages, so one such as `random()` is first made a column. */
export async function withStableKeys(
  plan: LogicalPlan,
  keys: readonly Ordering[],
  context: BindContext,
): Promise<{ input: LogicalPlan; order: Ordering[] }> {
  const added: Assignment[] = [];
  const order: Ordering[] = [];
  for (const key of keys) {
    const column = isVolatile(key.expression) ? await assign("sort_key", key.expression, context) : undefined;
    if (column) added.push(column);
    order.push(column ? { ...key, expression: ref(column.attribute) } : key);
  }
  return { input: extend(plan, added), order };
}
