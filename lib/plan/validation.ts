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

/** Checks that every column comes from exactly one place. `after` names the rule. */
export function validate(roots: Plans, after: string): void {
  for (const node of nodesOf(roots)) {
    const [missing] = outerReferencesOf(node);
    if (missing) throw new Error(`after ${after}, a ${node.kind} reads "${missing.name}", which its input lacks`);
    const columns = node.kind === "join" ? [...node.left.output, ...node.right.output] : node.output;
    if (idsOf(columns).size < columns.length) throw new Error(`after ${after}, a ${node.kind} has a column twice`);
  }
}
