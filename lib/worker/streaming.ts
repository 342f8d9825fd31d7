import type { PipelineStage, Sink, Step } from "../plan/physical.js";

/** The steps and sinks that depend on a relation. */
export interface Tail {
  readonly steps: readonly Step[];
  readonly sinks: readonly Sink[];
}

/** The rest of the stage after a relation, if it is all row-wise and so can run a portion at a time. */
export function streamableTail({ steps, sinks }: PipelineStage, relation: string): Tail | undefined {
  const reached = new Set([relation]);
  const following: Step[] = [];
  for (const step of steps) {
    if (!step.inputs.some((input) => reached.has(input))) continue;
    if (step.kind !== "sql" || step.effort === undefined) return undefined;
    reached.add(step.relation);
    following.push(step);
  }
  return { steps: following, sinks: sinks.filter((sink) => reached.has(sink.relation)) };
}
