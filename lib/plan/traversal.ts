import { assertDefined } from "../base/collections.js";
import { postOrder } from "../base/graph.js";
import type { LogicalPlan } from "./logical.js";
import { inputsOf, withInputs } from "./operators.js";

export type Plans = readonly LogicalPlan[];

/** Every node that the roots depend on, once, each after its inputs. */
export function nodesOf(roots: Plans, inputs: (node: LogicalPlan) => Plans = inputsOf): LogicalPlan[] {
  return postOrder(roots, inputs);
}

/** The nodes that are read more than once. */
export function sharedNodes(roots: Plans): Set<LogicalPlan> {
  const seen = new Set<LogicalPlan>();
  const shared = new Set<LogicalPlan>();
  for (const input of nodesOf(roots).flatMap(inputsOf)) (seen.has(input) ? shared : seen).add(input);
  return shared;
}

/**
 * Rewrites from the leaves up. `rewrite` is given a node over its rewritten inputs, and the node as it was.
 * Each node is rewritten once, so one that was shared stays shared.
 */
export function transformUp(roots: Plans, rewrite: (node: LogicalPlan, original: LogicalPlan) => LogicalPlan): Plans {
  const done = new Map<LogicalPlan, LogicalPlan>();
  for (const node of nodesOf(roots)) done.set(node, rewrite(overRewritten(node, done), node));
  return roots.map((root) => assertDefined(done.get(root)));
}

/** For a rewrite that reaches into a node's inputs, which it must leave alone if `isShared` says that others read them. */
export function transformUpUnshared(
  roots: Plans,
  rewrite: (node: LogicalPlan, isShared: (rewritten: LogicalPlan) => boolean) => LogicalPlan,
): Plans {
  const before = sharedNodes(roots);
  const after = new Set<LogicalPlan>();
  return transformUp(roots, (node, original) => {
    const result = rewrite(node, (rewritten) => after.has(rewritten));
    if (before.has(original)) after.add(result);
    return result;
  });
}

/** For a rewrite that has to ask DuckDB for types. */
export async function transformUpAsync(
  roots: Plans,
  rewrite: (node: LogicalPlan) => Promise<LogicalPlan>,
): Promise<Plans> {
  const done = new Map<LogicalPlan, LogicalPlan>();
  for (const node of nodesOf(roots)) done.set(node, await rewrite(overRewritten(node, done)));
  return roots.map((root) => assertDefined(done.get(root)));
}

function overRewritten(node: LogicalPlan, done: ReadonlyMap<LogicalPlan, LogicalPlan>): LogicalPlan {
  return withInputs(
    node,
    inputsOf(node).map((input) => assertDefined(done.get(input))),
  );
}
