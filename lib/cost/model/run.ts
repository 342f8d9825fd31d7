import { assertDefined, sumOf } from "../../base/collections.js";
import { TASKS_PER_BATCH } from "../../plan/sizing.js";
import type { StagePlan, TaskOutput, TaskPlan } from "../../plan/task.js";
import { planTasks, producersOf, siblingsOf, writesTable } from "../../scheduler/tasks.js";
import { noTraffic, SMALL_REQUESTS_AT_ONCE, type Traffic } from "../../storage/storage.js";
import { invocationUsage, TRANSITIONS, totalUsage, type Usage } from "../usage.js";
import { modelledOutputs } from "./outputs.js";
import { PER_SECOND } from "./rates.js";
import { type ModelledTask, type Setting, taskModel } from "./task.js";

/** A predicted stage on a stack. The real scheduler cuts it into tasks, from the modelled outputs of earlier stages. */

export interface ModelledStage {
  readonly label: string;
  readonly tasks: number;
  readonly traffic: Traffic;
  readonly usage: Usage;
  /** Summed over its tasks. */
  readonly computeSeconds: number;
  /** From the start of its first task to the end of its last. */
  readonly seconds: number;
}

export interface ModelledRun {
  readonly stages: readonly ModelledStage[];
  /** Includes planning and the commit. */
  readonly usage: Usage;
  readonly seconds: number;
}

/** A stack's default. */
const DEFAULT_CONCURRENCY = 200;

/** The records that a handler reads and writes whatever the size of the run. */
const RECORDS = {
  /** Reads the attempt's outcome, the run's plan, the stage's plan and its items. Writes the queue. */
  planCall: { gets: 4, puts: 1 },
  /** Reads: a check for its plan, and two records for the run's budget. Writes: its plan and its result. */
  stage: { gets: 3, puts: 2 },
  commit: { gets: 10, puts: 4 },
  table: { gets: 4, puts: 6 },
};
const KEYS_PER_LISTING = 1000;

function stageOf(
  stagePlan: StagePlan,
  tasks: readonly ModelledTask[],
  { machine }: Setting,
  concurrency: number,
): ModelledStage {
  const traffic = noTraffic();
  for (const part of Object.keys(traffic) as (keyof Traffic)[])
    traffic[part] = sumOf(tasks, (task) => task.traffic[part]);
  const busy = sumOf(tasks, (task) => task.seconds);
  const usual = busy / Math.max(1, tasks.length);
  const seconds = Math.max(
    Math.ceil(tasks.length / concurrency) * usual,
    tasks.length / PER_SECOND.tasks + usual,
    traffic.gets / PER_SECOND.gets,
    traffic.puts / PER_SECOND.puts,
  );
  return {
    label: stagePlan.stage.label,
    tasks: tasks.length,
    traffic,
    usage: { ...invocationUsage(machine, busy, traffic, tasks.length * TRANSITIONS.work), invocations: tasks.length },
    computeSeconds: sumOf(tasks, (task) => task.computeSeconds),
    seconds,
  };
}

/** The predicted usage of a stage whose real tasks are known. */
export function modelledUsage(stagePlan: StagePlan, tasks: readonly TaskPlan[], setting: Setting): Usage {
  return stageOf(stagePlan, tasks.map(taskModel(stagePlan, setting)), setting, DEFAULT_CONCURRENCY).usage;
}

/** `planning` is the traffic that making the plan took. */
export function modelRun(setting: Setting, planning: Traffic, concurrency: number = DEFAULT_CONCURRENCY): ModelledRun {
  const { plan, machine, rates } = setting;
  const planned: { stagePlan: StagePlan; outputs: TaskOutput[] }[] = [];
  const stages: ModelledStage[] = [];
  const records = { calls: 1, gets: planning.gets, puts: planning.puts + 1 };
  const add = ({ gets = 0, puts = 0 }, times = 1): void => {
    records.gets += gets * times;
    records.puts += puts * times;
  };
  const taskResultsOf = (stage: number): number => 1 + assertDefined(stages[stage]).tasks;

  const wave = new Set<number>();
  for (const [index, stage] of plan.stages.entries()) {
    const [producers, siblings] = [producersOf(plan, index), siblingsOf(plan, index)];
    const { stagePlan, tasks } = planTasks(plan, index, {
      outputs: producers.flatMap((producer) => assertDefined(planned[producer]).outputs),
      siblings: siblings.map((sibling) => assertDefined(planned[sibling]).stagePlan),
      isModelled: true,
    });
    const modelled = tasks.map(taskModel(stagePlan, setting));
    planned.push({ stagePlan, outputs: modelledOutputs(plan, stagePlan, modelled) });
    stages.push(stageOf(stagePlan, modelled, setting, concurrency));

    const batches = Math.ceil(tasks.length / TASKS_PER_BATCH);
    // A stage that waits for none of those under way joins their batch.
    const joins = wave.size > 0 && batches === 1 && !producers.some((producer) => wave.has(producer));
    if (batches > 0 && !joins) wave.clear();
    if (batches > 0) wave.add(index);
    records.calls += joins ? 0 : batches;
    add({ ...RECORDS.stage, gets: batches > 0 ? RECORDS.stage.gets : 1 });
    add({ gets: sumOf(producers, taskResultsOf) + siblings.length + tasks.length, puts: 2 * batches });
    // The commit reads its task results, checks and completes each file, and reads every stage's result.
    const files =
      sumOf(modelled, ({ outflows }) => sumOf(outflows, (outflow) => outflow.files)) +
      sumOf(tasks, ({ merges = [] }) => merges.length);
    add({ gets: 1 + (writesTable(stage) ? taskResultsOf(index) : 0), puts: 2 * files });
  }
  add(RECORDS.planCall, records.calls);
  add(RECORDS.commit);
  add(RECORDS.table, plan.writes.length);
  add({ puts: 2 }, Math.ceil(sumOf(stages, ({ tasks }) => tasks) / KEYS_PER_LISTING));

  // A handler reads its few records one after another, and task results in parallel.
  const turns = (records.calls + 1) * 10 + (records.gets + records.puts) / SMALL_REQUESTS_AT_ONCE;
  const coordinating = turns * rates.latencySeconds + (records.calls + 1) * rates.startSeconds;
  const transitions = records.calls * TRANSITIONS.plan + TRANSITIONS.commit;
  const usage = { ...invocationUsage(machine, coordinating, records, transitions), invocations: records.calls + 1 };
  return {
    stages,
    usage: totalUsage([usage, ...stages.map((stage) => stage.usage)]),
    seconds: coordinating + sumOf(stages, (stage) => stage.seconds),
  };
}
