/*
 * FROM (orders JOIN lines USING (id)) WHERE orders.id IN (…)
 * becomes
 * FROM (FROM orders WHERE orders.id IN (…)) JOIN lines USING (id)
 *
 * A semi join is a filter, and is done on the side of an inner join that it reads, if that side has fewer rows.
 */
import { idsOf } from "../../plan/expression.js";
import { canThrow, isVolatile } from "../../plan/expression-properties.js";
import { readsOnly } from "../../plan/expression-tree.js";
import { type LogicalPlan, type PlanOf, SIDES } from "../../plan/logical.js";
import { planOf } from "../../plan/operators.js";
import { sharedNodes, transformUp } from "../../plan/traversal.js";
import { CardinalityEstimator } from "../cardinality.js";
import type { Rule } from "../rule.js";

export const pushDownSemiJoin: Rule = {
  name: "PushDownSemiJoin",
  apply(plans) {
    const shared = sharedNodes(plans);
    const stillShared = new Set<LogicalPlan>();
    const estimator = new CardinalityEstimator();
    const pushed = (semi: PlanOf<"join">): LogicalPlan => {
      const { left: below, right, conditions } = semi;
      if (below.kind !== "join" || !below.reorderable || stillShared.has(below)) return semi;
      const side = SIDES.find((one) => {
        const ids = idsOf([...below[one].output, ...right.output]);
        return conditions.every(
          (condition) => readsOnly(condition, ids) && !canThrow(condition) && !isVolatile(condition),
        );
      });
      if (!side || estimator.rowsOf(below[side]) > estimator.rowsOf(below)) return semi;
      return planOf({ ...below, [side]: pushed(planOf({ ...semi, left: below[side] })) });
    };
    return transformUp(plans, (node, original) => {
      const result = node.kind === "join" && node.type === "semi" ? pushed(node) : node;
      if (shared.has(original)) stillShared.add(result);
      return result;
    });
  },
};
