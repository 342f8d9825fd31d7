import { setTimeout as sleep } from "node:timers/promises";
import pMap from "p-map";
import { messageOf, TransientError, traceOf } from "../../base/errors.js";
import { commit } from "../handlers/commit.js";
import type { Environment } from "../handlers/environment.js";
import { fail } from "../handlers/fail.js";
import { plan, type RunState } from "../handlers/plan.js";
import { type Exhaustion, split } from "../handlers/work.js";
import type { ProgressListener } from "../progress.js";
import type { QueuedTask, RunSummary, StoredStage, TaskPointer } from "../records.js";
import type { RunStore } from "../run-store.js";
import { type StartCopy, withSpeculation } from "../speculation.js";
import { BatchProgress } from "./batch-progress.js";

export interface Workers {
  readonly count: number;
  /** Reports an exhausted resource if the worker had to be killed. */
  work(pointer: TaskPointer, stage: StoredStage, unneeded?: AbortSignal): Promise<Exhaustion | undefined>;
  /** Absent where a task that has begun cannot be stopped. */
  readonly startSecondCopy?: StartCopy;
  /** Resolves once no task is running. */
  stop(): Promise<void>;
}

const TRIES = 4;
const FIRST_WAIT_MS = 100;

/** The state machine's loop, for a laptop. */
export async function drive(
  run: RunStore,
  attempt: number,
  environment: Environment,
  workers: Workers,
  onProgress?: ProgressListener,
): Promise<RunSummary> {
  const { runId } = run;
  let state: RunState = { runId, attempt };
  try {
    while (state.next !== "end") {
      const handler = state.next === "commit" ? commit : plan;
      state = await retrying(() => handler(state, environment));
      if (!state.batch) continue;
      const items: QueuedTask[] = JSON.parse((await run.lake.read(state.batch.queueKey)).toString());
      const batch = await BatchProgress.of(run, items, onProgress);
      const runItem = async ({ stage, ...item }: QueuedTask): Promise<void> => {
        const pointer = { runId, attempt, stage, item };
        const stored = batch.start(stage);
        const watched = { run, stored, pointer, machine: environment.machine };
        const exhaustion = await retrying((retries) =>
          withSpeculation(watched, workers.startSecondCopy, (unneeded) =>
            workers.work({ ...pointer, retries }, stored, unneeded),
          ),
        );
        if (exhaustion) await retrying(() => split(pointer, exhaustion, environment));
        batch.finish(stage);
      };
      await pMap(items, runItem, { concurrency: workers.count });
    }
  } catch (error) {
    await workers.stop();
    await fail(state, { message: messageOf(error), trace: traceOf(error) }, environment);
  }
  return run.end(attempt).read();
}

export async function retrying<T>(action: (retries: number) => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await action(tries - 1);
    } catch (error) {
      if (!(error instanceof TransientError) || tries === TRIES) throw error;
      await sleep(Math.random() * FIRST_WAIT_MS * 2 ** tries);
    }
  }
}
