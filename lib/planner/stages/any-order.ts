import { decompositionOf } from "../../plan/aggregates.js";
import { subexpressions } from "../../plan/expression-tree.js";
import type { LogicalPlan, PlanOf } from "../../plan/logical.js";
import { has, inputsOf } from "../../plan/operators.js";
import { nodesOf, type Plans } from "../../plan/traversal.js";

/** Sums of these depend on their order, and equal values may differ, as 0 does from -0. */
const INEXACT = /FLOAT|DOUBLE|INTERVAL/;

/**
 * Whether the rows that these nodes give, and their order, are the same in whatever order the rows before them come.
 * Sorts must then settle their ties.
 */
export function bearAnyOrder(roots: Plans): boolean {
  return roots.every(isOrdered) && nodesOf(roots).every(givesSameRows);
}

function givesSameRows(node: LogicalPlan): boolean {
  if (node.kind === "aggregate") return isExact(node);
  return node.kind === "limit" ? isOrdered(node) : has(node, "ignoresOrder");
}

function isExact({ keys, assignments }: PlanOf<"aggregate">): boolean {
  const isExactCall = ({ attribute, expression }: (typeof assignments)[number]): boolean => {
    const steps = decompositionOf(expression, attribute.type);
    if (!steps?.commutative) return false;
    // An average is a float, and is exact if what it sums is. Only a column or a cast shows its type without DuckDB.
    const mayBeFloat = subexpressions(...expression.args).some((part) =>
      part.kind === "call"
        ? !/^[-+*]$/.test(part.name)
        : INEXACT.test("attribute" in part ? part.attribute.type : "type" in part ? part.type : ""),
    );
    return steps.always ? !mayBeFloat : !INEXACT.test(attribute.type);
  };
  return keys.every(({ type }) => !INEXACT.test(type)) && assignments.every(isExactCall);
}

function isOrdered(root: LogicalPlan): boolean {
  for (let node: LogicalPlan | undefined = root; node; node = inputsOf(node)[0]) {
    if (node.kind === "sort" || (node.kind === "limit" && node.order.length > 0)) return true;
    if (node.kind === "aggregate") return node.keys.length === 0;
    if (!has(node, "keepsOrder") || has(node, "unknownSize")) return false;
  }
  return false;
}
