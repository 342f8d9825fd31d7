import pMap from "p-map";
import { RATES } from "../../cost/model/rates.js";
import { modelledUsage } from "../../cost/model/run.js";
import { type Machine, TRANSITIONS, totalUsage, type Usage } from "../../cost/usage.js";
import type { PhysicalPlan } from "../../plan/physical.js";
import { TASKS_PER_BATCH } from "../../plan/sizing.js";
import { chosenStage } from "../../scheduler/choices.js";
import { timesSplit } from "../../scheduler/halves.js";
import { planTasks, producersOf, runsInTurn, siblingsOf } from "../../scheduler/tasks.js";
import { withDatabase } from "../../sql/database.js";
import type { Stores } from "../../storage/stores.js";
import { budgetOf, type Reserve } from "../budget.js";
import type { AttemptPointer, QueuedTask, RunPlan, StoredStage, TaskItem } from "../records.js";
import type { RunStore } from "../run-store.js";
import { stageResult } from "../summary.js";
import { halfItem, stageTaskResults, type TaskNode, taskTree, unfinished } from "../task-tree.js";
import { requireChecksPassed } from "./checks.js";
import { type Environment, invoke, requireSameCode, requireSameEngine, requireUndecided } from "./environment.js";
import { planRound } from "./rounds.js";
import { hasRuntimeFilters, withRuntimeFilters } from "./runtime-filters.js";

/** The state of the loop. Its size does not depend on the job's. */
export interface RunState extends AttemptPointer {
  readonly next?: "plan" | "work" | "commit" | "end";
  /** See `Round`. Absent until the commit has asked for another. */
  readonly round?: number;
  /**
   * The batch of tasks to run next, or the one that has just been run. `end` is one past its last task of `stage`.
   * Every task of the later stages up to `through` has been in a batch.
   */
  readonly batch?: {
    readonly stage: number;
    readonly end: number;
    readonly through: number;
    readonly queueKey: string;
  };
  /** Summed over the planner's calls so far. */
  readonly usage?: Usage;
}

/** Finds the next tasks that have no result, planning the run and each stage on first reaching them. */
export function plan(state: RunState, environment: Environment): Promise<RunState> {
  const { runId, attempt } = state;
  return invoke(state, environment, {}, async ({ run, stores, usage }) => {
    await requireUndecided(run, attempt);
    const round = state.round ?? (attempt > 1 ? (await run.rounds()).length - 1 : 0);
    const planned = await run.planOf(round).once(() => planRound(run, round, environment, stores));
    requireSameEngine(planned, environment);
    requireSameCode(planned, environment);
    const batch = await nextBatch(run, planned, state, (stage) =>
      run.stage(stage).once(() => planStage(run, planned, stage, environment.machine, stores)),
    );
    if (!batch) await requireChecksPassed(run, planned);
    return {
      runId,
      attempt,
      next: batch ? "work" : "commit",
      round: round || undefined,
      batch,
      usage: totalUsage([state.usage ?? {}, usage(TRANSITIONS.plan)]),
    };
  });
}

/** Plans a stage, unless that has been done. */
type StageSource = (stage: number) => Promise<StoredStage>;

async function nextBatch(
  run: RunStore,
  runPlan: RunPlan,
  { attempt, batch: last, usage = {} }: RunState,
  storedStage: StageSource,
): Promise<RunState["batch"]> {
  for (let stage = last?.stage ?? runPlan.firstStage ?? 0; stage < runPlan.plan.stages.length; stage++) {
    if (attempt > 1 && (await run.result(stage).find())) continue;
    const stored = await storedStage(stage);
    const isNew = stage > (last?.through ?? -1);
    const from = isNew ? 0 : stage === last?.stage ? last.end : stored.tasks;
    const planned = await nextTasks(run, stage, stored, from, attempt > 1);
    const tree = planned.length > 0 ? [] : await taskTree(run, stage, stored.tasks);
    const toDo = planned.length > 0 ? planned : nextHalves(tree, stage, stored);
    const items = runsInTurn(stored.stage) ? toDo.slice(0, 1) : toDo;
    const [first, final] = [items[0], items.at(-1)];
    if (first && final) {
      const end = Math.min(stored.tasks, final.task + 1);
      const queue = items.map((item) => ({ ...item, stage }));
      let through = Math.max(stage, last?.through ?? stage);
      if (isNew || planned.length === 0) {
        const reserve = await budgetOf(run, attempt, usage);
        const excess = reserve(stage, stored);
        if (excess) throw excess;
        if (isNew && end === stored.tasks && !runsInTurn(stored.stage))
          through = await addIndependentStages(queue, stage, {
            run,
            plan: runPlan.plan,
            attempt,
            storedStage,
            reserve,
          });
      }
      const queueKey = await run.writeQueue(attempt, stage, first.task, queue);
      if (queueKey === last?.queueKey) throw unfinished(first.task, stage);
      return { stage, end, through, queueKey };
    }
    await run.result(stage).putIfAbsent(
      stageResult(
        stored,
        tree.flatMap(({ taskResult }) => taskResult ?? []),
      ),
    );
  }
  return undefined;
}

interface Outlook {
  readonly run: RunStore;
  readonly plan: PhysicalPlan;
  readonly attempt: number;
  readonly storedStage: StageSource;
  readonly reserve: Reserve;
}

/** Adds to a batch the stages after `first` that wait for nothing in it, so that they run side by side. Gives the last. */
async function addIndependentStages(
  queue: QueuedTask[],
  first: number,
  { run, plan, attempt, storedStage, reserve }: Outlook,
): Promise<number> {
  const unfinishedStages = new Set([first]);
  for (let stage = first + 1; ; stage++) {
    const next = plan.stages[stage];
    if (!next || runsInTurn(next) || producersOf(plan, stage).some((producer) => unfinishedStages.has(producer)))
      return stage - 1;
    const stored = await storedStage(stage);
    if (stored.tasks === 0) continue;
    if (queue.length + stored.tasks > TASKS_PER_BATCH || reserve(stage, stored)) return stage - 1;
    for (const item of await nextTasks(run, stage, stored, 0, attempt > 1)) queue.push({ ...item, stage });
    unfinishedStages.add(stage);
  }
}

/** The tasks from `from` on, up to what one Map may take. After a resume, some of them are already done. */
async function nextTasks(
  run: RunStore,
  stage: number,
  stored: StoredStage,
  from: number,
  resumed: boolean,
): Promise<TaskItem[]> {
  for (
    let batch = Math.floor(from / TASKS_PER_BATCH);
    Math.max(from, batch * TASKS_PER_BATCH) < stored.tasks;
    batch++
  ) {
    const [items, finished] = await Promise.all([
      run.items(stage, stored.taskList, batch),
      resumed ? run.finishedTasks(stage, batch) : [],
    ]);
    const done = new Set(finished);
    const toDo = items.filter(({ task }) => task >= from && !done.has(task));
    if (toDo.length > 0) return toDo;
  }
  return [];
}

/** Until some half has succeeded, only the smallest two run: if size is not the problem, the rest would fail too. */
function nextHalves(tree: readonly TaskNode[], stage: number, { tasks: planned }: StoredStage): TaskItem[] {
  const waiting = tree.filter(({ taskResult }) => !taskResult).map(({ task }) => task);
  const missing = waiting.find((task) => task < planned);
  if (missing !== undefined) throw unfinished(missing, stage);
  const hasHelped = tree.some(({ task, taskResult }) => task >= planned && taskResult && !taskResult.split);
  if (!hasHelped) waiting.sort((a, b) => timesSplit(b, planned) - timesSplit(a, planned));
  return waiting.slice(0, hasHelped ? TASKS_PER_BATCH : 2).map(halfItem);
}

async function planStage(
  run: RunStore,
  { plan, facts, codeVersion }: RunPlan,
  stage: number,
  machine: Machine,
  stores: Stores,
): Promise<StoredStage> {
  const outputs = (
    await pMap(producersOf(plan, stage), (producer) => stageTaskResults(run, producer), { concurrency: 1 })
  ).flat();
  const siblings = await pMap(siblingsOf(plan, stage), (sibling) => run.stage(sibling).read());
  const chosen = chosenStage(plan, stage, outputs);
  const pruned = hasRuntimeFilters(chosen)
    ? await withDatabase({ ...machine, keepWarm: true }, (database) =>
        withRuntimeFilters(plan, chosen, outputs, { stores, database }),
      )
    : plan;
  const { stagePlan, tasks } = planTasks(pruned, stage, { outputs, siblings });
  return {
    ...stagePlan,
    taskList: await run.writeTasks(stage, tasks),
    modelled: modelledUsage(stagePlan, tasks, { plan, machine, rates: RATES }),
    facts,
    codeVersion,
  };
}
