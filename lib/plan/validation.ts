import { idsOf } from "./expression.js";
import { outerReferencesOf } from "./outer-references.js";
import { nodesOf, type Plans } from "./traversal.js";

/** Checks that every column comes from exactly one place. `after` names the rule. */
export function validate(roots: Plans, after: string): void {
  for (const node of nodesOf(roots)) {
    const [missing] = outerReferencesOf(node);
    if (missing) throw new Error(`after ${after}, a ${node.kind} reads "${missing.name}", which its input lacks`);
    const columns = node.kind === "join" ? [...node.left.output, ...node.right.output] : node.output;
    if (idsOf(columns).size < columns.length) throw new Error(`after ${after}, a ${node.kind} has a column twice`);
  }
}
