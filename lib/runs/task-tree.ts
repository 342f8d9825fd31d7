import pMap from "p-map";
import { assertDefined, indexes } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import type { TaskPlan } from "../plan/task.js";
import { halvesOfTask, parentOf } from "../scheduler/halves.js";
import { SMALL_REQUESTS_AT_ONCE } from "../storage/storage.js";
import type { StoredStage, TaskItem, TaskResult } from "./records.js";
import type { RunStore } from "./run-store.js";

/** A stage's tasks, and the halves of those that were split. */
export interface TaskNode {
  readonly task: number;
  readonly taskResult?: TaskResult;
}

/** In the order of their rows: a task that was split is followed by its halves. */
export async function taskTree(run: RunStore, stage: number, planned: number): Promise<TaskNode[]> {
  const taskResults = new Map<number, TaskResult | undefined>();
  const halves = (task: number): readonly number[] => (taskResults.get(task)?.split ? halvesOfTask(task, planned) : []);
  const read = async (task: number): Promise<void> =>
    void taskResults.set(task, await run.taskResult(stage, task).find());
  for (let level = indexes(planned); level.length > 0; level = level.flatMap(halves)) {
    await pMap(level, read, { concurrency: SMALL_REQUESTS_AT_ONCE });
  }
  const nodesFrom = (task: number): TaskNode[] => [
    { task, taskResult: taskResults.get(task) },
    ...halves(task).flatMap(nodesFrom),
  ];
  return indexes(planned).flatMap(nodesFrom);
}

export function unfinished(task: number, stage: number): JobError {
  return new JobError(`task ${task} of stage ${stage + 1} did not finish`);
}

/** The results of a finished stage, in order. */
export async function stageTaskResults(run: RunStore, stage: number): Promise<TaskResult[]> {
  const nodes = await taskTree(run, stage, (await run.stage(stage).read()).tasks);
  return nodes.map(({ task, taskResult }) => {
    if (!taskResult) throw unfinished(task, stage);
    return taskResult;
  });
}

/** A half has no line in the task list: its plan is in its parent's task result. */
export function halfItem(task: number): TaskItem {
  return { task, start: 0, end: 0 };
}

export async function planOfTask(run: RunStore, stage: number, stored: StoredStage, item: TaskItem): Promise<TaskPlan> {
  const parent = parentOf(item.task, stored.tasks);
  if (parent === undefined) return run.readTask(stage, stored.taskList, item);
  const { split } = await run.taskResult(stage, parent).read();
  return assertDefined(split?.halves[halvesOfTask(parent, stored.tasks).indexOf(item.task)]);
}
