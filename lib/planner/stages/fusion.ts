import { assertDefined } from "../../base/collections.js";
import type { Effort, Step } from "../../plan/physical.js";
import type { DraftStage } from "./fragment.js";

type SqlStep = Extract<Step, { kind: "sql" }>;

/** DuckDB recurses through a query, and a deep one would overflow its stack. So the rows are stored at this depth. */
const MOST_DEPTH = 64;

/**
 * Makes a step that only one other reads a subquery of that one. A worker makes a view of each step that is left, and
 * DuckDB binds all that lies under a view to create it.
 */
export function fuseSteps({ steps, sinks }: DraftStage): Step[] {
  const readers = new Map<string, number>();
  const count = (relation: string, times: number): unknown =>
    readers.set(relation, (readers.get(relation) ?? 0) + times);
  for (const { relation } of sinks) count(relation, 2);
  for (const step of steps.toReversed()) {
    if (!readers.has(step.relation)) continue;
    const standsAlone = step.kind === "code" || step.onlyIfSmall !== undefined;
    if (standsAlone) count(step.relation, 1);
    for (const input of step.inputs) count(input, standsAlone ? 2 : 1);
  }

  const fused: Step[] = [];
  const subqueries = new Map<string, SqlStep>();
  const depths = new Map<string, number>();
  for (const step of steps.filter(({ relation }) => readers.has(relation))) {
    if (step.kind === "code") {
      fused.push(step);
      continue;
    }
    const inner = step.inputs.flatMap((input) => subqueries.get(input) ?? []);
    const depth = 1 + step.inputs.reduce((most, input) => Math.max(most, depths.get(input) ?? 0), 0);
    const own: SqlStep = {
      kind: "sql",
      relation: step.relation,
      inputs: step.inputs.flatMap((input) => subqueries.get(input)?.inputs ?? input),
      query: step.query(
        ...step.inputs.map((input) =>
          subqueries.has(input) ? `(${assertDefined(subqueries.get(input)).query})` : input,
        ),
      ),
      onlyIfSmall: step.onlyIfSmall,
      effort: effortOf([step, ...inner]),
    };
    if (depth > MOST_DEPTH) fused.push({ ...own, stored: true });
    else if (readers.get(step.relation) === 1) subqueries.set(step.relation, own);
    else fused.push(own);
    depths.set(step.relation, depth > MOST_DEPTH ? 0 : depth);
  }
  return fused;
}

function effortOf(steps: readonly { readonly effort?: Effort }[]): Effort | undefined {
  if (steps.some(({ effort }) => effort === undefined)) return undefined;
  return steps.every(({ effort }) => effort === "copy") ? "copy" : "rowWise";
}
