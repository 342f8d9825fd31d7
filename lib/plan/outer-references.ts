import { type Attribute, idsOf, uniqueAttributes } from "./expression.js";
import { columnsIn } from "./expression-tree.js";
import type { LogicalPlan } from "./logical.js";
import { expressionsOf, inputsOf } from "./operators.js";
import { nodesOf, type Plans } from "./traversal.js";

/** The columns that a node reads and that none of its inputs gives. */
function unresolvedIn(node: LogicalPlan): Attribute[] {
  const given = idsOf(inputsOf(node).flatMap((input) => input.output));
  return columnsIn(expressionsOf(node)).filter(({ id }) => !given.has(id));
}

const outerReferences = new WeakMap<LogicalPlan, readonly Attribute[]>();

/** The columns that a subquery takes from the queries around it. */
export function outerReferencesOf(plan: LogicalPlan): readonly Attribute[] {
  const unseen = (node: LogicalPlan): Plans => inputsOf(node).filter((input) => !outerReferences.has(input));
  for (const node of outerReferences.has(plan) ? [] : nodesOf([plan], unseen)) {
    const below = inputsOf(node).flatMap((input) => outerReferences.get(input) ?? []);
    outerReferences.set(node, uniqueAttributes([...unresolvedIn(node), ...below]));
  }
  return outerReferences.get(plan) ?? [];
}
