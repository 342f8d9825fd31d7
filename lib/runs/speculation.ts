// Speculative execution: a task that takes far longer than its neighbours gets a second copy, and the first result counts.
import { setTimeout as sleep } from "node:timers/promises";
import { indexes } from "../base/collections.js";
import { GB } from "../base/sizes.js";
import { costOf, type Machine } from "../cost/usage.js";
import { maySpeculate } from "../scheduler/tasks.js";
import type { StoredStage, TaskPointer } from "./records.js";
import type { RunStore } from "./run-store.js";

/** Tasks with near numbers start at about the same time. Asking only these keeps the requests linear in the tasks. */
const NEIGHBOURS = 8;
const FINISHED_SHARE = 0.75;
/** A straggler has taken this many times the median of its finished neighbours. */
const SLOWNESS = 3;
/** With twice the modelled time, this passes before any request is made, so that most tasks make none. */
const GRACE_SECONDS = 3;
const POLL_SECONDS = 1;

export interface WatchedTask {
  readonly run: RunStore;
  readonly stored: StoredStage;
  readonly pointer: TaskPointer;
  readonly machine: Machine;
}

/** Starts a copy that nobody waits for, or says that there is no room for one yet. */
export type StartCopy = (pointer: TaskPointer, unneeded: AbortSignal) => boolean;

/** Gives what `first` does, or nothing if the task has got its result from another copy meanwhile. */
export async function withSpeculation<T>(
  task: WatchedTask,
  startCopy: StartCopy | undefined,
  first: (unneeded?: AbortSignal) => Promise<T>,
): Promise<T | undefined> {
  const { stage, tasks } = task.stored;
  const isHalf = task.pointer.item.task >= tasks;
  if (!startCopy || tasks === 1 || isHalf || !maySpeculate(stage)) return first();
  const end = new AbortController();
  const own = first(end.signal);
  // The task does not depend on being watched.
  const overtaken = untilOvertaken(task, startCopy, end.signal).catch(() => own);
  return Promise.race([own, overtaken]).finally(() => end.abort());
}

async function untilOvertaken(task: WatchedTask, startCopy: StartCopy, signal: AbortSignal): Promise<undefined> {
  const { run, stored, pointer, machine } = task;
  const began = performance.now();
  const elapsed = (): number => (performance.now() - began) / 1000;
  const pause = (seconds: number): Promise<void> => sleep(seconds * 1000, undefined, { signal });

  const modelled = costOf(stored.modelled ?? {}, false).gbSeconds / (machine.memoryBytes / GB) / stored.tasks;
  await pause(GRACE_SECONDS + 2 * modelled);
  while (!(elapsed() > SLOWNESS * (await usualSeconds(task)) && startCopy({ ...pointer, speculative: true }, signal)))
    await pause(elapsed() / 4);
  while (!(await run.taskResult(pointer.stage, pointer.item.task).find())) await pause(POLL_SECONDS);
  return undefined;
}

/** The median time of a task's neighbours. Infinite until most of them have finished. */
async function usualSeconds({ run, stored, pointer: { stage, item } }: WatchedTask): Promise<number> {
  const count = Math.min(stored.tasks, NEIGHBOURS + 1);
  const least = Math.min(Math.max(0, item.task - NEIGHBOURS / 2), stored.tasks - count);
  const neighbours = indexes(count).flatMap((at) => (least + at === item.task ? [] : least + at));
  const results = await Promise.all(neighbours.map((task) => run.taskResult(stage, task).find()));
  const times = results.flatMap((result) => (result && !result.split ? result.seconds : [])).sort((a, b) => a - b);
  return (times.length >= FINISHED_SHARE * neighbours.length ? times[times.length >> 1] : undefined) ?? Infinity;
}
