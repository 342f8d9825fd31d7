/*
 * SELECT a FROM (SELECT a, b, slow(c) AS d FROM t)
 * becomes
 * SELECT a FROM (SELECT a FROM t)
 *
 * A scan reads only the columns that are needed, and an operator that may move rows is given no others.
 */
import { assertDefined } from "../../base/collections.js";
import { pick, project } from "../../plan/builders.js";
import type { Assignment } from "../../plan/expression.js";
import { isSetReturning } from "../../plan/expression-properties.js";
import { columnsIn } from "../../plan/expression-tree.js";
import type { LogicalPlan } from "../../plan/logical.js";
import { expressionsOf, has, inputsOf, planOf, withInputs } from "../../plan/operators.js";
import { nodesOf, transformUp } from "../../plan/traversal.js";
import type { Rule } from "../rule.js";

type Ids = ReadonlySet<number>;

export const pruneColumns: Rule = {
  name: "PruneColumns",
  apply(plans) {
    // What all of a node's readers want of it, and what it then wants of its inputs.
    const wanted = new Map<LogicalPlan, Set<number>>(
      plans.map((root) => [root, new Set(root.output.map(({ id }) => id))]),
    );
    const needs = new Map<LogicalPlan, Ids>();
    for (const node of nodesOf(plans).reverse()) {
      const own = assertDefined(wanted.get(node));
      const read = columnsIn(expressionsOf(without(node, own))).map(({ id }) => id);
      const needed = new Set(has(node, "passesColumns") ? [...own, ...read] : read);
      needs.set(node, needed);
      for (const input of inputsOf(node)) {
        const ids = wanted.get(input) ?? new Set();
        for (const { id } of input.output) if (needed.has(id)) ids.add(id);
        wanted.set(input, ids);
      }
    }
    return transformUp(plans, (node, original) => {
      const pruned = without(node, assertDefined(wanted.get(original)));
      if (pruned.kind === "project" || pruned.kind === "unnest") return project(pruned.input, pruned.assignments);
      if (pruned.kind === "filter" || pruned.kind === "count") return pruned;
      const needed = assertDefined(needs.get(original));
      const narrowed = inputsOf(pruned).map((input) =>
        pick(
          input,
          input.output.filter(({ id }) => needed.has(id)),
        ),
      );
      return withInputs(pruned, narrowed);
    });
  },
};

/** The node without the columns that it makes and nobody wants. */
function without(node: LogicalPlan, wanted: Ids): LogicalPlan {
  // One that makes rows matters even if nobody reads it.
  const matters = ({ attribute, expression }: Assignment): boolean =>
    wanted.has(attribute.id) || (node.kind === "unnest" && isSetReturning(expression));
  switch (node.kind) {
    case "scan":
      return planOf({ ...node, columns: node.columns.filter(({ id }) => wanted.has(id)) });
    case "project":
    case "unnest":
      return planOf({ ...node, assignments: node.assignments.filter(matters) });
    case "aggregate":
      return planOf({ ...node, assignments: node.assignments.filter(matters) });
    case "window":
      return planOf({ ...node, assignments: node.assignments.filter(matters) });
    case "union": {
      const kept = <T>(columns: readonly T[]): T[] =>
        columns.filter((_, at) => wanted.has(assertDefined(node.columns[at]).id));
      const branches = node.branches.map((branch) => ({ ...branch, columns: kept(branch.columns) }));
      return planOf({ ...node, branches, columns: kept(node.columns) });
    }
    default:
      return node;
  }
}
