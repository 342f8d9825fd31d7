import { filter } from "../plan/builders.js";
import { conjunctsOf } from "../plan/conditions.js";
import { planOf } from "../plan/operators.js";
import type { UnresolvedPlan } from "../plan/unresolved.js";
import { bindAggregate, bindWindow } from "./aggregation.js";
import type { BindContext } from "./context.js";
import { byName, DatasetScope } from "./dataset-scope.js";
import { withFields, withoutFields } from "./field-paths.js";
import { withStableKeys } from "./ordering.js";
import { bindDrop, bindRowPosition, bindSelect } from "./projection.js";
import type { Relation } from "./relation.js";
import { distinctOf } from "./set-operations.js";
import { firstOfEach } from "./windows.js";

type Unary = Exclude<Extract<UnresolvedPlan, { input: UnresolvedPlan }>, { kind: "code" | "insert" }>;

/** A key may be a field, which the operator is given as a column. */
export async function bindKeyed(
  node: Exclude<Unary, { kind: "withColumns" }>,
  input: Relation,
  context: BindContext,
): Promise<Relation> {
  const keys = "keys" in node ? node.keys : [];
  const result = await bindUnary(node, await withFields(input, keys, context), context);
  return node.kind === "aggregate" ? result : withoutFields(result, keys, input);
}

async function bindUnary(
  node: Exclude<Unary, { kind: "withColumns" }>,
  input: Relation,
  context: BindContext,
): Promise<Relation> {
  const { plan, columns } = input;
  const scope = new DatasetScope(byName(columns), context);
  switch (node.kind) {
    case "select":
      return bindSelect(input, node.columns, context);
    case "drop":
      return bindDrop(input, node.names, scope);
    case "where":
      return { ...input, plan: filter(plan, conjunctsOf(await scope.condition(node.condition))) };
    case "reject": {
      const rules = [];
      for (const [reason, condition] of node.rules) rules.push({ reason, condition: await scope.condition(condition) });
      const warn = node.warn && (await scope.checked(node.warn));
      return { ...input, plan: planOf({ kind: "reject", input: plan, rules, warn, line: input.line }) };
    }
    case "check": {
      let checked = plan;
      for (const [name, condition] of node.rules) {
        const check = { kind: "every", name, warn: node.warn } as const;
        checked = planOf({ kind: "check", input: checked, check, condition: await scope.condition(condition) });
      }
      return { ...input, plan: checked };
    }
    case "rowPosition":
      return bindRowPosition(input, node.name);
    case "count":
      return { ...input, plan: planOf({ kind: "count", input: plan, counter: node.counter }) };
    case "distinct":
      return distinctOf(input);
    case "deduplicate": {
      const keys = node.keys.map((name) => scope.column(name));
      return { plan: firstOfEach(plan, keys, await scope.ordering(node.order), columns), columns };
    }
    case "aggregate":
      return bindAggregate(input, node, context);
    case "window":
      return bindWindow(input, node, context);
    case "orderBy":
      return {
        plan: planOf({ kind: "sort", ...(await withStableKeys(plan, await scope.ordering(node.order), context)) }),
        columns,
      };
    case "limit": {
      const { input: rows, order } = plan.kind === "sort" ? plan : { input: plan, order: [] };
      return { plan: planOf({ kind: "limit", input: rows, order, count: node.count, offset: 0 }), columns };
    }
    case "repartition": {
      const keys = node.keys.map((name) => scope.column(name));
      return {
        plan: planOf({ kind: "repartition", input: plan, keys, count: node.count }),
        columns,
        source: input.source,
      };
    }
  }
}
