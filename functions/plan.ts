import type { StepsState } from "../lib/pipelines/advance.js";
import { prepareSteps } from "../lib/pipelines/prepare.js";
import { type Environment, invoke } from "../lib/runs/handlers/environment.js";
import { plan, type RunState } from "../lib/runs/handlers/plan.js";

export interface PlanState extends RunState {
  /** For the Map. It is looked up whenever a state lacks it. */
  readonly concurrency?: number;
}

/** A trigger knows only a name, so it is here that a run turns out to be a pipeline's. */
export async function planOrPrepare(
  state: PlanState,
  environment: Environment,
  stackConcurrency: number,
): Promise<PlanState | StepsState> {
  const { runId, attempt } = state;
  const concurrency =
    state.concurrency ??
    (await invoke(state, environment, {}, ({ run }) => run.start(attempt).read())).concurrency ??
    stackConcurrency;
  if (state.next === undefined && (await prepareSteps(state, environment)))
    return { runId, attempt, concurrency, next: "steps" };
  return { ...(await plan(state, environment)), concurrency };
}
