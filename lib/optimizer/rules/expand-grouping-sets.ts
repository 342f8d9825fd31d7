/*
 * SELECT a, median(x) FROM t GROUP BY ROLLUP (a)
 * becomes
 * SELECT a, median(x) FROM t GROUP BY a UNION ALL SELECT NULL, median(x) FROM t
 *
 * Only where the sets cannot be computed together in partial and final steps.
 */
import { decompositionOf } from "../../plan/aggregates.js";
import { aggregate, project } from "../../plan/builders.js";
import { castTo, type Expression, NULL, newAttribute, ref } from "../../plan/expression.js";
import type { LogicalPlan, PlanOf } from "../../plan/logical.js";
import { planOf } from "../../plan/operators.js";
import { transformUp } from "../../plan/traversal.js";
import type { Rule } from "../rule.js";

export const expandGroupingSets: Rule = {
  name: "ExpandGroupingSets",
  apply: (plans) => transformUp(plans, (node) => (node.kind === "aggregate" ? expanded(node) : node)),
};

function expanded(node: PlanOf<"aggregate">): LogicalPlan {
  const { input, keys, assignments, groupingSets, output } = node;
  if (!groupingSets) return node;
  const ids = groupingSets.sets.map((set) => keys.reduce((bits, key) => bits * 2n + (set.includes(key) ? 0n : 1n), 0n));
  const splits = assignments.every(
    ({ attribute, expression }) => !expression.distinct && decompositionOf(expression, attribute.type),
  );
  if (splits && new Set(ids).size === ids.length) return node;

  const branches = groupingSets.sets.map((set, at) => {
    const id: Expression = { kind: "literal", sql: String(ids[at]), type: "BIGINT" };
    const groups = aggregate(input, set, assignments);
    const plan = project(
      groups,
      output.map((column) => ({
        attribute: newAttribute(column),
        expression: groups.output.includes(column)
          ? ref(column)
          : castTo(column === groupingSets.id ? id : NULL, column.type),
      })),
    );
    return { plan, columns: plan.output };
  });
  return planOf({ kind: "union", branches, columns: output });
}
