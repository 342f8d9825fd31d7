/*
 * SELECT b + 1 AS c FROM (SELECT a * 2 AS b FROM t)
 * becomes
 * SELECT a * 2 + 1 AS c FROM t
 *
 * Not if the inner expression would then be computed twice, nor into a projection that others read.
 */
import { project } from "../../plan/builders.js";
import { attributeOf, type Expression } from "../../plan/expression.js";
import { isConstant, isVolatile } from "../../plan/expression-properties.js";
import { childrenOf, columnsIn, definitionsOf, substitute } from "../../plan/expression-tree.js";
import type { LogicalPlan, PlanOf } from "../../plan/logical.js";
import { transformUpUnshared } from "../../plan/traversal.js";
import type { Rule } from "../rule.js";

/** DuckDB refuses an expression that is 1,000 deep. */
const MOST_DEPTH = 50;

export const mergeProjections: Rule = {
  name: "MergeProjections",
  apply: (plans) =>
    transformUpUnshared(plans, (node, isShared) =>
      node.kind === "project" && node.input.kind === "project" && !isShared(node.input)
        ? merged(node, node.input)
        : node,
    ),
};

function merged(outer: PlanOf<"project">, inner: PlanOf<"project">): LogicalPlan {
  const definitions = definitionsOf(inner.assignments);
  const used = new Set<number>();
  for (const { expression } of outer.assignments) {
    for (const { id } of columnsIn([expression])) {
      const definition = definitions.get(id);
      if (!definition || attributeOf(definition)) continue;
      if (used.has(id) || (!attributeOf(expression) && !canNest(definition))) return outer;
      used.add(id);
    }
  }
  const assignments = outer.assignments.map((one) => ({ ...one, expression: substitute(one.expression, definitions) }));
  return project(inner.input, assignments);
}

/** Not a constant either: some functions give another type for one than for a column. */
function canNest(definition: Expression): boolean {
  return !isVolatile(definition) && !isConstant(definition) && depthOf(definition) <= MOST_DEPTH;
}

function depthOf(expression: Expression): number {
  return 1 + childrenOf(expression).reduce((most, child) => Math.max(most, depthOf(child)), 0);
}
