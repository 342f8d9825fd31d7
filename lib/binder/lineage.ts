import { type Bound, boundInputs } from "../plan/logical.js";
import { findColumn, SOURCE } from "../sql/schema.js";
import type { InputRole, Lineage, LineageInput } from "../tables/lineage.js";

/** Finds the inputs under a write, and how each bears on its rows. */
export function lineageOf(rows: Bound): Lineage {
  const inputs: LineageInput[] = [];
  const seen = { drives: new Set<Bound>(), lookup: new Set<Bound>(), excludes: new Set<Bound>() };
  const visit = (node: Bound, role: InputRole): void => {
    if (seen[role].has(node)) return;
    seen[role].add(node);
    if (node.kind === "constant") inputs.push({ role, kind: "constant", query: node.query });
    if (node.kind === "scan") {
      const { source } = node;
      if (source.kind === "table") inputs.push({ role, kind: "table", manifest: source.manifest });
      else
        inputs.push(
          source.files.length > 0 ? { role, kind: "files", files: source.files } : { role, kind: "database" },
        );
    }
    for (const [index, input] of boundInputs(node).entries())
      visit(input, role === "drives" ? roleOf(node, index) : role);
  };
  visit(rows, "drives");
  return { inputs, traced: findColumn(rows.schema, SOURCE.name) !== undefined };
}

/** Of one of a node's inputs, in the node's own rows. */
function roleOf(node: Bound, input: number): InputRole {
  if (node.kind === "code") return input === 0 ? "drives" : "lookup";
  if (node.kind !== "join" || node.type === "full") return "drives";
  if (input === (node.type === "right" ? 1 : 0)) return "drives";
  return node.type === "anti" ? "excludes" : "lookup";
}
