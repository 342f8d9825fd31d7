/*
 * FROM (orders JOIN lines USING (id)) WHERE orders.id IN (…)
 * becomes
 * FROM (FROM orders WHERE orders.id IN (…)) JOIN lines USING (id)
 *
 * A semi join is a filter, and is done on the side of an inner join that it reads, if that side has fewer rows.
 */
import { idsOf } from "../../plan/expression.js";
import { isMovable } from "../../plan/expression-properties.js";
import { readsOnly } from "../../plan/expression-tree.js";
import { type LogicalPlan, type PlanOf, SIDES } from "../../plan/logical.js";
import { planOf } from "../../plan/operators.js";
import { transformUpUnshared } from "../../plan/traversal.js";
import { CardinalityEstimator } from "../cardinality.js";
import type { Rule } from "../rule.js";

export const pushDownSemiJoin: Rule = {
  name: "PushDownSemiJoin",
  apply(plans) {
    const estimator = new CardinalityEstimator();
    return transformUpUnshared(plans, (node, isShared) =>
      node.kind === "join" && node.type === "semi" ? pushed(node, isShared, estimator) : node,
    );
  },
};

function pushed(
  semi: PlanOf<"join">,
  isShared: (node: LogicalPlan) => boolean,
  estimator: CardinalityEstimator,
): LogicalPlan {
  const { left: below, right, conditions } = semi;
  if (below.kind !== "join" || !below.reorderable || isShared(below) || !conditions.every(isMovable)) return semi;
  const side = SIDES.find((one) => {
    const ids = idsOf([...below[one].output, ...right.output]);
    return conditions.every((condition) => readsOnly(condition, ids));
  });
  if (!side || estimator.rowsOf(below[side]) > estimator.rowsOf(below)) return semi;
  return planOf({ ...below, [side]: pushed(planOf({ ...semi, left: below[side] }), isShared, estimator) });
}
