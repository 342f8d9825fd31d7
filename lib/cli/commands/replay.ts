import { assertDefined } from "../../base/collections.js";
import { JobError, UsageError } from "../../base/errors.js";
import { withScratch } from "../../base/scratch.js";
import { plural } from "../../base/words.js";
import { localEnvironment } from "../../launch/environment.js";
import type { GlobalFlags } from "../../launch/flags.js";
import { jobSource } from "../../launch/job-module.js";
import { printJson } from "../../launch/output.js";
import { targetOf } from "../../launch/target.js";
import { TASKS_PER_BATCH } from "../../plan/sizing.js";
import { execute } from "../../runs/handlers/work.js";
import { RunStore } from "../../runs/run-store.js";
import { describeRun } from "../../runs/status.js";
import { rowsIn } from "../../runs/summary.js";
import { halfItem } from "../../runs/task-tree.js";
import { type RunOptions, tuningOf } from "../../runs/tuning.js";
import { parentOf } from "../../scheduler/halves.js";
import { MissingObjectError } from "../../storage/storage.js";
import { countersLine } from "../run-report.js";

/** Runs one task in this very process, with the job's code as it is now, and throws its output away. */
export async function replay(runId: string, name: string, flags: GlobalFlags & RunOptions): Promise<void> {
  tuningOf(flags);
  const [, stageNumber, taskNumber] = /^(?:(\d+)\.)?(\d+)$/.exec(name) ?? [];
  if (taskNumber === undefined) throw new UsageError(`"${name}" is not a task. Write 2.15 for task 15 of stage 2`);
  const { lake, stores } = await targetOf(flags);
  const run = new RunStore(stores.lake, runId);
  const { status, error } = await describeRun(run);
  const stage = stageNumber === undefined ? (error?.stage ?? 0) : Number(stageNumber) - 1;
  const task = Number(taskNumber);

  const stored = await run.stage(stage).find();
  if (!stored) throw new UsageError(`run ${runId} has not come to a stage ${stage + 1}`);
  const parent = parentOf(task, stored.tasks);
  if (parent !== undefined && !(stored.tasks > 0 && (await run.taskResult(stage, parent).find())?.split))
    throw new UsageError(`stage ${stage + 1} has ${plural(stored.tasks, "task")}, numbered from 0`);
  const items = parent === undefined && (await run.items(stage, stored.taskList, Math.floor(task / TASKS_PER_BATCH)));
  // Runs as a different attempt, so that a group which was found too large is tried again.
  const pointer = { attempt: 0, stage, item: items ? assertDefined(items[task % TASKS_PER_BATCH]) : halfItem(task) };
  const environment = localEnvironment({ lake, memory: flags.memory, source: await jobSource(flags.jobs) });

  const output = await withScratch((folder) =>
    execute(run, stored, pointer, environment, stores.divertedTo(folder)),
  ).catch((fault) => {
    if (status !== "succeeded" || !(fault instanceof MissingObjectError)) throw fault;
    throw new JobError(`${fault.message}. A run's shuffle is removed when it succeeds`, { cause: fault });
  });
  const result = { stage: stage + 1, task, rows: rowsIn(output, stored.outlets), counters: output.counters };
  if (flags.json) return printJson(result);
  console.log(
    `Task ${result.stage}.${task} (${stored.stage.label}) gave ${plural(result.rows, "row")}. Nothing was stored`,
  );
  if (Object.keys(output.counters).length > 0) console.log(`Counted: ${countersLine(output)}`);
}
