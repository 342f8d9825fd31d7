import { assertDefined, sumOf, unique } from "../base/collections.js";
import type { Conditional, PhysicalPlan, PipelineStage, SizeChoice, Stage, Step } from "../plan/physical.js";
import type { TaskOutput } from "../plan/task.js";
import { deliveriesTo, workIn } from "./shuffle.js";

/** A hash table takes about this much for a row, however well its keys pack in a file. */
const WORK_PER_ROW = 32;
/** Each would take a request of its own to fetch. */
const MOST_BLOCKS = 20_000;

/** The exchanges on whose sizes a stage depends. */
export function measuredFor(plan: PhysicalPlan, stage: Stage): number[] {
  if (stage.kind !== "pipeline") return [];
  const choices = [
    ...stage.sinks.flatMap(({ when = [] }) => when.map(([choice]) => choice)),
    ...stage.steps.flatMap((step) => (step.kind === "sql" ? (step.onlyIfSmall ?? []) : [])),
  ];
  return unique(choices).map((choice) => assertDefined(plan.choices?.[choice]).exchange);
}

/** Task results are written once, so every planner and every resume makes the same choice. */
function isSmall({ exchange, mostWork }: SizeChoice, outputs: readonly TaskOutput[]): boolean {
  const deliveries = deliveriesTo(exchange, outputs);
  const work = Math.max(workIn(deliveries), sumOf(deliveries, ({ rows }) => rows) * WORK_PER_ROW);
  return work < mostWork && sumOf(deliveries, ({ slices }) => slices.length) <= MOST_BLOCKS;
}

/**
 * A stage with only what the measured sizes have chosen. Without `outputs`, with what the planner expects them to.
 * One that is left with no sinks has nothing to do.
 */
export function chosenStage(plan: PhysicalPlan, index: number, outputs?: readonly TaskOutput[]): Stage {
  const stage = assertDefined(plan.stages[index]);
  if (stage.kind !== "pipeline" || measuredFor(plan, stage).length === 0) return stage;
  const outcomes = new Map<number, boolean>();
  const small = (at: number): boolean => {
    const choice = assertDefined(plan.choices?.[at]);
    if (!outcomes.has(at)) outcomes.set(at, outputs ? isSmall(choice, outputs) : choice.expected);
    return outcomes.get(at) === true;
  };
  const holds = ({ when = [] }: Conditional): boolean => when.every(([choice, needed]) => small(choice) === needed);

  const sinks = stage.sinks.filter(holds);
  const read = new Set(sinks.map(({ relation }) => relation));
  const steps: Step[] = [];
  for (const given of stage.steps.toReversed()) {
    if (!read.has(given.relation)) continue;
    const isSkipped = given.kind === "sql" && given.onlyIfSmall !== undefined && !small(given.onlyIfSmall);
    const step = isSkipped ? passingOn(given) : given;
    for (const input of step.inputs) read.add(input);
    steps.unshift(step);
  }
  const inputs = stage.inputs
    .filter(({ whole, relation }) => !whole || read.has(relation))
    .map((input) => ({ ...input, filters: input.filters?.filter(holds) }));
  const label = unique((stage.actions ?? []).filter(holds).map(({ action }) => action)).join(", ");
  return { ...stage, label: label || stage.label, actions: undefined, inputs, steps, sinks } satisfies PipelineStage;
}

function passingOn({ relation, inputs: [input = ""] }: Step): Step {
  return { kind: "sql", relation, inputs: [input], query: `FROM ${input}`, effort: "copy" };
}

export function isIdle(stage: Stage): boolean {
  return stage.kind === "pipeline" && stage.sinks.length === 0;
}
