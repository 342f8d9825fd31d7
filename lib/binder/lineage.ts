import type { LogicalPlan } from "../plan/logical.js";
import { inputsOf } from "../plan/operators.js";
import type { InputRole, Lineage, LineageInput } from "../tables/lineage.js";
import type { Relation } from "./relation.js";

/** Finds the inputs under a write, and how each bears on its rows. It goes by the plan as it was written. */
export function lineageOf({ plan, source }: Relation): Lineage {
  const inputs: LineageInput[] = [];
  const seen = { drives: new Set<LogicalPlan>(), lookup: new Set<LogicalPlan>(), excludes: new Set<LogicalPlan>() };
  const waiting: [LogicalPlan, InputRole][] = [[plan, "drives"]];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const [node, role] = next;
    if (seen[role].size === seen[role].add(node).size) continue;
    const below = inputsOf(node);
    if (below.length === 0) inputs.push(leafOf(node, role));
    for (const [index, input] of [...below.entries()].reverse())
      waiting.push([input, role === "drives" ? roleOf(node, index) : role]);
  }
  return { inputs, traced: source !== undefined };
}

function leafOf(node: LogicalPlan, role: InputRole): LineageInput {
  if (node.kind !== "scan") return { role, kind: "constant", query: "query" in node ? node.query : "" };
  const { source } = node;
  if (source.kind === "table") return { role, ...source };
  return source.files.length > 0 ? { role, kind: "files", files: source.files } : { role, kind: "database" };
}

/** Of one of a node's inputs, in the node's own rows. */
function roleOf(node: LogicalPlan, input: number): InputRole {
  if (node.kind === "udf") return input === 0 ? "drives" : "lookup";
  if (node.kind !== "join" || node.type === "full" || input === 0) return "drives";
  return node.type === "anti" ? "excludes" : "lookup";
}
