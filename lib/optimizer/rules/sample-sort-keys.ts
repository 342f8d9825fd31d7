/*
 * FROM t WHERE x > 0 ORDER BY k
 * gets a second input,
 * SELECT k FROM t WHERE x > 0
 *
 * A sort cuts its ranges by a sample of its keys. Parquet can give those without the other columns, so the rows need
 * not be stored to be sampled: they take two passes and not three.
 */
import { project } from "../../plan/builders.js";
import { type Assignment, newAttribute } from "../../plan/expression.js";
import { hasCollation, isVolatile } from "../../plan/expression-properties.js";
import type { LogicalPlan, PlanOf } from "../../plan/logical.js";
import { expressionsOf, planOf, withInputs } from "../../plan/operators.js";
import { transformUpAsync } from "../../plan/traversal.js";
import type { TypeChecker } from "../../plan/type-checker.js";
import type { Rule } from "../rule.js";

const MOST_COPIED_OPERATORS = 16;

export const sampleSortKeys: Rule = {
  name: "SampleSortKeys",
  apply: (plans, types) =>
    transformUpAsync(plans, async (node) => (node.kind === "sort" ? withSample(node, types) : node)),
};

async function withSample(node: PlanOf<"sort">, types: TypeChecker): Promise<LogicalPlan> {
  const rows = readAgain(node.input, MOST_COPIED_OPERATORS);
  if (!rows || expressionsOf(node).some(hasCollation)) return node;
  const keys: Assignment[] = [];
  for (const { expression } of node.order)
    keys.push({ attribute: newAttribute({ name: "sort_key", type: await types.typeOf(expression) }), expression });
  return planOf({ ...node, sample: { plan: project(rows, keys), columns: keys.map(({ attribute }) => attribute) } });
}

/** The same rows from a scan of their own, if that is cheap and sure to give them. */
function readAgain(node: LogicalPlan, depth: number): LogicalPlan | undefined {
  if (node.kind === "scan") {
    const { source } = node;
    if (source.kind === "table") return { ...node };
    return source.format === "parquet" ? { ...node, source: { ...source, notes: [], warnings: [] } } : undefined;
  }
  if ((node.kind !== "project" && node.kind !== "filter") || depth === 0 || expressionsOf(node).some(isVolatile))
    return undefined;
  const input = readAgain(node.input, depth - 1);
  return input && withInputs(node, [input]);
}
