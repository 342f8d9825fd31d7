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
import { sharedNodes, transformUp } from "../../plan/traversal.js";
import type { Rule } from "../rule.js";

/** DuckDB refuses an expression that is 1,000 deep. */
const MOST_DEPTH = 50;

export const mergeProjections: Rule = {
  name: "MergeProjections",
  apply(plans) {
    const shared = sharedNodes(plans);
    const stillShared = new Set<LogicalPlan>();
    return transformUp(plans, (node, original) => {
      const input = node.kind === "project" && !stillShared.has(node.input) ? node.input : undefined;
      const result = (node.kind === "project" && input?.kind === "project" && merged(node, input)) || node;
      if (shared.has(original)) stillShared.add(result);
      return result;
    });
  },
};

function merged(outer: PlanOf<"project">, inner: PlanOf<"project">): LogicalPlan | undefined {
  const definitions = definitionsOf(inner.assignments);
  const seen = new Set<number>();
  for (const { expression } of outer.assignments) {
    for (const { id } of columnsIn([expression])) {
      const definition = definitions.get(id);
      if (!definition || attributeOf(definition)) continue;
      if (seen.size === seen.add(id).size) return undefined;
      // Some functions give another type for a constant than for a column.
      if (
        !attributeOf(expression) &&
        (isVolatile(definition) || isConstant(definition) || depthOf(definition) > MOST_DEPTH)
      )
        return undefined;
    }
  }
  const assignments = outer.assignments.map((one) => ({ ...one, expression: substitute(one.expression, definitions) }));
  return project(inner.input, assignments);
}

function depthOf(expression: Expression): number {
  return 1 + childrenOf(expression).reduce((most, child) => Math.max(most, depthOf(child)), 0);
}
