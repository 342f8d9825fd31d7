/*
 * FROM sales, customer, date WHERE sales.c = customer.c AND sales.d = date.d AND date.year = 2000
 * becomes
 * FROM (sales JOIN (FROM date WHERE year = 2000) USING (d)) JOIN customer USING (c)
 *
 * Of a group of SQL's inner joins, the two inputs that a condition connects, and whose join is estimated to be the
 * smallest, are joined first, and so on (greedy operator ordering). The larger of each two is on the left.
 */
import { assertDefined } from "../../base/collections.js";
import { filter, join } from "../../plan/builders.js";
import { type Expression, idsOf, operandsOf } from "../../plan/expression.js";
import { canThrow, isVolatile } from "../../plan/expression-properties.js";
import { columnsIn } from "../../plan/expression-tree.js";
import type { LogicalPlan, PlanOf } from "../../plan/logical.js";
import { inputsOf } from "../../plan/operators.js";
import { nodesOf, sharedNodes, transformUp } from "../../plan/traversal.js";
import { CardinalityEstimator } from "../cardinality.js";
import type { Rule } from "../rule.js";

export const reorderJoins: Rule = {
  name: "ReorderJoins",
  apply(plans) {
    const shared = sharedNodes(plans);
    // The joins that are part of a group, below its top.
    const inner = new Set(
      nodesOf(plans)
        .filter(isReorderable)
        .flatMap(inputsOf)
        .filter((input) => isReorderable(input) && !shared.has(input)),
    );
    const members = new Set<LogicalPlan>();
    const estimator = new CardinalityEstimator();
    return transformUp(plans, (node, original) => {
      if (inner.has(original)) members.add(node);
      else if (isReorderable(node))
        return ordered(
          nodesOf([node], (part) => (part === node || members.has(part) ? inputsOf(part) : [])),
          (part) => part === node || members.has(part),
          estimator,
        );
      return node;
    });
  },
};

function isReorderable(node: LogicalPlan): node is PlanOf<"join"> {
  return node.kind === "join" && node.type === "inner" && node.reorderable === true;
}

function ordered(
  group: readonly LogicalPlan[],
  isJoin: (node: LogicalPlan) => boolean,
  estimator: CardinalityEstimator,
): LogicalPlan {
  const all = group.filter(isJoin).flatMap((node) => (node.kind === "join" ? node.conditions : []));
  // One that can throw waits for every join that may have guarded it.
  const isLate = (condition: Expression): boolean =>
    isVolatile(condition) || (canThrow(condition) && !operandsOf(condition, "="));
  let inputs = group.filter((node) => !isJoin(node));
  let waiting = all.filter((condition) => !isLate(condition));
  while (inputs.length > 1) {
    const [a, b, conditions] = cheapestPair(inputs, waiting, estimator);
    const [left, right] = estimator.rowsOf(a) >= estimator.rowsOf(b) ? [a, b] : [b, a];
    inputs = [
      join("inner", left, right, conditions, { reorderable: true }),
      ...inputs.filter((input) => input !== a && input !== b),
    ];
    waiting = waiting.filter((condition) => !conditions.includes(condition));
  }
  return filter(assertDefined(inputs[0]), all.filter(isLate));
}

type Pair = readonly [LogicalPlan, LogicalPlan, Expression[]];

function cheapestPair(
  inputs: readonly LogicalPlan[],
  conditions: readonly Expression[],
  estimator: CardinalityEstimator,
): Pair {
  const ids = inputs.map((input) => idsOf(input.output));
  const reach = conditions.map(
    (condition) => new Set(columnsIn([condition]).map(({ id }) => ids.findIndex((own) => own.has(id)))),
  );
  let best: { pair: Pair; rank: number; rows: number } | undefined;
  for (const [i, a] of inputs.entries()) {
    for (const [j, b] of [...inputs.entries()].slice(i + 1)) {
      const within = [...conditions.keys()].filter((at) =>
        [...assertDefined(reach[at])].every((input) => input === i || input === j),
      );
      const own = within.map((at) => assertDefined(conditions[at]));
      const linking = within.filter((at) => reach[at]?.size === 2).map((at) => assertDefined(conditions[at]));
      const [one, other] = [estimator.rowsOf(a), estimator.rowsOf(b)];
      const hasKey = linking.some((condition) => operandsOf(condition, "=", "IS NOT DISTINCT FROM"));
      // Without a key every pair is tested, which is as cheap only against a single row.
      const isCheap = hasKey || (linking.length > 0 && Math.min(one, other) <= 1) || Math.max(one, other) <= 1;
      const rank = isCheap ? 0 : linking.length > 0 ? 1 : 2;
      const rows = one * other * estimator.joinSelectivity(own);
      if (!best || rank < best.rank || (rank === best.rank && rows < best.rows))
        best = { pair: [a, b, own], rank, rows };
    }
  }
  return assertDefined(best).pair;
}
