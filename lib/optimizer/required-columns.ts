import { assertDefined } from "../base/collections.js";
import { type Assignment, idsOf } from "../plan/expression.js";
import { isSetReturning } from "../plan/expression-properties.js";
import { columnsIn } from "../plan/expression-tree.js";
import type { LogicalPlan } from "../plan/logical.js";
import { expressionsOf, has, inputsOf, planOf } from "../plan/operators.js";
import { nodesOf, type Plans } from "../plan/traversal.js";

type Ids = ReadonlySet<number>;

export interface RequiredColumns {
  /** What all of a node's readers need of it. */
  readonly output: Ids;
  /** What it then needs of its inputs. */
  readonly input: Ids;
}

/** Works back from the roots, all of whose columns are needed. */
export function requiredColumnsOf(plans: Plans): Map<LogicalPlan, RequiredColumns> {
  const wanted = new Map(plans.map((root) => [root, idsOf(root.output)]));
  const required = new Map<LogicalPlan, RequiredColumns>();
  for (const node of nodesOf(plans).reverse()) {
    const output = assertDefined(wanted.get(node));
    const read = columnsIn(expressionsOf(withOnly(node, output))).map(({ id }) => id);
    const input = new Set(has(node, "passesColumns") ? [...output, ...read] : read);
    required.set(node, { output, input });
    for (const below of inputsOf(node)) {
      const ids = wanted.get(below) ?? new Set();
      for (const { id } of below.output) if (input.has(id)) ids.add(id);
      wanted.set(below, ids);
    }
  }
  return required;
}

/** The node without the columns that it makes and nobody wants. */
export function withOnly(node: LogicalPlan, wanted: Ids): LogicalPlan {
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
