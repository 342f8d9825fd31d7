import { groupBy } from "../base/collections.js";
import { extend, filter } from "../plan/builders.js";
import {
  type Assignment,
  type Attribute,
  attributeOf,
  type Expression,
  integer,
  newAttribute,
  type Ordering,
  operator,
  passThrough,
  ref,
  tieBreakers,
  uniqueAttributes,
  type WindowCall,
} from "../plan/expression.js";
import { fingerprint } from "../plan/expression-text.js";
import type { LogicalPlan } from "../plan/logical.js";
import { planOf } from "../plan/operators.js";
import type { BindContext } from "./context.js";
import { assign } from "./relation.js";

/** Adds the columns, with one operator for each way of partitioning the rows. */
export async function withWindows(
  input: LogicalPlan,
  calls: readonly Assignment<WindowCall>[],
  context: BindContext,
): Promise<LogicalPlan> {
  const alike = groupBy(calls, ({ expression }) => expression.partitionBy.map(fingerprint).sort().join());
  // Most keys first, so that a window with no keys, which gathers all rows in one task, comes last.
  const groups = [...alike.values()].sort((a, b) => keysOf(b).length - keysOf(a).length);
  let plan = input;
  for (const group of groups) {
    const computed: Assignment[] = [];
    for (const key of keysOf(group)) {
      const column = attributeOf(key);
      computed.push(column ? passThrough(column) : await assign("key", key, context));
    }
    const keys = uniqueAttributes(computed.map(({ attribute }) => attribute));
    const assignments = group.map((one) => ({ ...one, expression: { ...one.expression, partitionBy: keys.map(ref) } }));
    plan = planOf({ kind: "window", input: extend(plan, computed), keys, assignments });
  }
  return plan;
}

function keysOf([first]: readonly Assignment<WindowCall>[]): readonly Expression[] {
  return first?.expression.partitionBy ?? [];
}

/** Numbers the rows of each key from 1. */
export function numbered(
  input: LogicalPlan,
  keys: readonly Attribute[],
  orderBy: readonly Ordering[],
): { plan: LogicalPlan; number: Attribute } {
  const number = newAttribute({ name: "row_number", type: "BIGINT" });
  const expression: WindowCall = { kind: "window", name: "row_number", args: [], partitionBy: keys.map(ref), orderBy };
  return { plan: planOf({ kind: "window", input, keys, assignments: [{ attribute: number, expression }] }), number };
}

/** The first row of each key by `order`, and after that by `columns`, so that the split cannot decide. */
export function firstOfEach(
  input: LogicalPlan,
  keys: readonly Attribute[],
  order: readonly Ordering[],
  columns: readonly Attribute[],
): LogicalPlan {
  const { plan, number } = numbered(input, keys, [...order, ...tieBreakers(columns)]);
  return filter(plan, [operator("=", ref(number), integer(1))]);
}
