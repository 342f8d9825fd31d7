import { KB, MB } from "../base/sizes.js";
import type { Tuning } from "./physical.js";

// Work is measured in bytes of CSV that would take as long: a worker gets through about 100 MB of it a second.

/** Less is not worth a task of its own. */
const LEAST_TASK_WORK = 16 * MB;
/** Up to some hundreds of tasks, none is larger, and so a worker's memory does not follow the input. */
const USUAL_TASK_WORK = 96 * MB;
/** With fewer, a core that idles through the last task is felt. */
const FEW_TASKS = 10;
/** Beyond this many, tasks grow instead: what each costs in requests and transitions comes to more than its time. */
const MANY_TASKS = 400;
/** More does not fit a worker's memory and disk with ease. */
const MOST_TASK_WORK = 1024 * MB;
const LIGHT_SCAN_FACTOR = 6;
const LIGHT_SHUFFLE_FACTOR = 4;
const LEAST_LIGHT_TASKS = 4;
export const LEAST_LIGHT_PARTITIONS = 8;
/** A job's own code may take any time over a few bytes, so it is spread more thinly. */
export const LEAST_UDF_WORK = 1 * MB;
export const UDF_TASKS = 8;

export const DEFAULT_BROADCAST_SIZE = 32 * MB;
/** About 400 tasks into 400, where the requests for a task's slices cost as much as passing its rows on once more. */
export const DEFAULT_SHUFFLE_READS = 150_000;
export const MOST_PARTITIONS = 10_000;
export const LEAST_SPLIT_SIZE = 1 * KB;

/** At first, both the number of tasks and their size grow with the square root of the input. */
function taskWorkFor(totalWork: number): number {
  const most = Math.min(MOST_TASK_WORK, Math.max(USUAL_TASK_WORK, totalWork / MANY_TASKS));
  return Math.min(most, Math.max(LEAST_TASK_WORK, Math.sqrt(totalWork * 4 * MB)));
}

/** More would crowd a worker's memory. */
export const MOST_BROADCAST_WORK = 128 * MB;

/** Every task reads a broadcast side, which pays as long as that costs less than shuffling the task's own rows. */
export function worthBroadcastingTo(totalWork: number, selectivity: number): number {
  return Math.min(MOST_BROADCAST_WORK, Math.max(DEFAULT_BROADCAST_SIZE, 3 * taskWorkFor(totalWork) * selectivity));
}

export function splitBytesFor(tuning: Tuning, totalWork: number, workPerByte: number): number {
  return tuning.splitSize ?? Math.ceil(evenly(totalWork, taskWorkFor(totalWork)) / workPerByte);
}

/** Cores come in pairs, and three tasks take two of them as long as four tasks of that size would. */
function evenly(totalWork: number, taskWork: number): number {
  const tasks = Math.ceil(totalWork / taskWork);
  return tasks > 1 && tasks < FEW_TASKS && tasks % 2 === 1 ? totalWork / (tasks + 1) : taskWork;
}

/**
 * For a stage that only filters, joins and aggregates Parquet. It gets through several times as much as one that parses
 * or writes files, and each of its tasks reads every broadcast again.
 */
export function lightScanWorkFor(totalWork: number, usual: number): number {
  const most = Math.min(LIGHT_SCAN_FACTOR * usual, MOST_TASK_WORK, totalWork / LEAST_LIGHT_TASKS);
  return Math.max(usual, evenly(totalWork, most));
}

/**
 * For a shuffle into a join or an aggregate. Its size is judged before filters have run, and each further partition
 * makes it slower to write.
 */
export function lightPartitionsFor(usual: number): number {
  return Math.max(Math.min(usual, LEAST_LIGHT_PARTITIONS), Math.ceil(usual / LIGHT_SHUFFLE_FACTOR));
}

/** For a stage that reads a shuffle. */
export function reducerWorkFor(totalWork: number, runsUdf: boolean): number {
  const usual = taskWorkFor(totalWork);
  return runsUdf ? Math.min(usual, Math.max(LEAST_UDF_WORK, totalWork / UDF_TASKS)) : usual;
}

/** Large enough, whatever else its task has written. */
const LARGE_FILE = 64 * MB;
/** Not worth writing again, if it is most of what its task has written: the input was sorted. */
const FAIR_FILE = 8 * MB;

/** Whether a table's file may stay as its task wrote it, and need not be merged with others. */
export function isWorthPublishing(bytes: number, writtenByTask: number): boolean {
  return bytes >= LARGE_FILE || (bytes >= FAIR_FILE && bytes > writtenByTask / 2);
}

/** The result of a Map with more tasks might not fit in a state. */
export const TASKS_PER_BATCH = 10_000;
