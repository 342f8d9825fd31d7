import pMap from "p-map";
import { planTasks, producersOf, siblingsOf } from "../../planner/tasks/tasks.js";
import { totalUsage, type Usage } from "../cost.js";
import { planRun } from "../planning.js";
import type { AttemptPointer, RunPlan, StoredStage } from "../records.js";
import { type RunStore, TASKS_PER_BATCH } from "../run-store.js";
import { stageResult } from "../summary.js";
import { type Environment, invoke, requireSameCode, requireUndecided } from "./environment.js";

/** The state of the loop. Its size does not depend on the job's. */
export interface RunState extends AttemptPointer {
  readonly next?: "work" | "commit";
  /** The batch of tasks to run next, or the one that has just been run. */
  readonly batch?: { readonly stage: number; readonly index: number; readonly queueKey: string };
  /** Of the planner's calls so far. */
  readonly usage?: Usage;
}

/** Plan, the choice after it, and the Map. */
const TRANSITIONS_PER_ROUND = 3;

/** Finds the next tasks that have no receipt, planning the run and each stage when it first comes to them. */
export function plan(state: RunState, environment: Environment): Promise<RunState> {
  const { runId, attempt } = state;
  return invoke(state, environment, {}, async ({ run, stores, usage }) => {
    await requireUndecided(run, attempt);
    const planned = await run.plan.once(async () => planRun(await run.request.read(), environment, stores));
    requireSameCode(planned, environment);
    const batch = await nextBatch(run, planned, state);
    return {
      runId,
      attempt,
      next: batch ? "work" : "commit",
      batch,
      usage: totalUsage([state.usage ?? {}, usage(TRANSITIONS_PER_ROUND)]),
    };
  });
}

async function nextBatch(
  run: RunStore,
  planned: RunPlan,
  { attempt, batch: last }: RunState,
): Promise<RunState["batch"]> {
  for (let stage = last?.stage ?? 0; stage < planned.plan.stages.length; stage++) {
    const stored = await run.stage(stage).once(() => planStage(run, planned, stage));
    for (let index = stage === last?.stage ? last.index + 1 : 0; index * TASKS_PER_BATCH < stored.tasks; index++) {
      const [items, finished] = await Promise.all([
        run.items(stage, stored.taskList, index),
        attempt > 1 ? run.finishedTasks(stage, index) : [],
      ]);
      const done = new Set(finished);
      const toDo = items.filter((item) => !done.has(item.task));
      if (toDo.length > 0) return { stage, index, queueKey: await run.writeQueue(attempt, stage, index, toDo) };
    }
    await run.result(stage).once(async () => stageResult(stored, await run.receipts(stage)));
  }
  return undefined;
}

async function planStage(run: RunStore, { plan, facts, codeVersion }: RunPlan, stage: number): Promise<StoredStage> {
  const outputs = (
    await pMap(producersOf(plan, stage), (producer) => run.receipts(producer), { concurrency: 1 })
  ).flat();
  const siblings = await pMap(siblingsOf(plan, stage), (sibling) => run.stage(sibling).read());
  const { stagePlan, tasks } = planTasks(plan, stage, { outputs, siblings });
  return { ...stagePlan, taskList: await run.writeTasks(stage, tasks), facts, codeVersion };
}
