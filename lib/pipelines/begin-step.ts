import { assertDefined } from "../base/collections.js";
import { cancelAttempt } from "../runs/attempts.js";
import { type Environment, invoke } from "../runs/handlers/environment.js";
import type { AttemptPointer, Driver, StepTry, Wave, WavePointer } from "../runs/records.js";
import { newRunId, RunStore } from "../runs/run-store.js";
import { describeRun, whyStopped } from "../runs/status.js";
import { isDone, StepLog, type StepState } from "../runs/step-log.js";
import { attemptToResume } from "./resumable.js";

export interface StepPointer extends WavePointer {
  /** Which of the wave's steps, from 0. */
  readonly item: number;
}

/** An attempt that is recorded, and is now to be driven. */
export interface BegunStep extends AttemptPointer {
  readonly name: string;
  readonly driver: Driver;
  readonly concurrency: number;
}

/** A try is recorded just before its run is. */
const START_GRACE_MS = 60_000;

/** Records an attempt at a step, unless there is nothing to do. `driverFor` is given the parent's driver. Idempotent. */
export function beginStep(
  pointer: StepPointer,
  environment: Environment,
  driverFor: (parent: Driver, step: AttemptPointer) => Driver,
): Promise<BegunStep | undefined> {
  const by = { runId: pointer.runId, attempt: pointer.attempt };
  const isOurs = (one: StepTry | undefined): one is StepTry =>
    one?.by.runId === by.runId && one.by.attempt === by.attempt;
  return invoke(pointer, environment, {}, async ({ run, stores }) => {
    const [wave, { driver }] = await Promise.all([
      run.wave(by.attempt, pointer.wave).read(),
      run.start(by.attempt).read(),
    ]);
    const log = new StepLog(run.lake, wave.log, describeRun);
    const state = await stepFor(wave, pointer.item, log, isOurs);
    if (!state || isDone(state)) return undefined;
    const { name, request } = assertDefined(wave.steps.find((step) => step.name === state.name));

    let chosen = state.last;
    if (!isOurs(chosen)) {
      if ((await run.outcome(by.attempt).find()) || (await isBusy(state))) return undefined;
      const next = (await attemptToResume(state, request, wave.log, environment, stores)) ?? {
        runId: newRunId(),
        attempt: 1,
      };
      const start = {
        startedAt: new Date().toISOString(),
        driver: driverFor(driver, next),
        budget: wave.budget,
        concurrency: wave.concurrency,
      };
      chosen = await log.add(state, { ...next, start, by, root: wave.log.root });
      if (!isOurs(chosen)) return undefined;
    }
    const { runId, attempt, start } = chosen;
    const step = new RunStore(run.lake, runId);
    await step.request.putIfAbsent({ ...request, runId });
    // With an outcome recorded, any worker left from the last attempt stops at its next task.
    if (attempt > 1) await step.outcome(attempt - 1).putIfAbsent({ kind: "cancelled", at: start.startedAt });
    const stored = await step.start(attempt).putIfAbsent(start);
    // Somebody has just resumed the step's run by its own id.
    if (JSON.stringify(stored.driver) !== JSON.stringify(start.driver)) return undefined;
    if (await run.outcome(by.attempt).find()) await cancelAttempt(step, attempt);
    return { name, runId, attempt, driver: start.driver, concurrency: wave.concurrency };
  });
}

/** AWS does not promise that a distributed Map keeps its items' order. So one at a time means the first that is left. */
async function stepFor(
  { steps, atOnce, isChain }: Wave,
  item: number,
  log: StepLog,
  isOurs: (one: StepTry | undefined) => boolean,
): Promise<StepState | undefined> {
  if (atOnce > 1) return log.stateOf(assertDefined(steps[item]).name);
  for (const { name } of steps) {
    const state = await log.stateOf(name);
    if (isDone(state)) continue;
    const hasStopped = isOurs(state.last) && (state.status === "failed" || state.status === "cancelled");
    if (!hasStopped) return state;
    if (isChain) return undefined;
  }
  return undefined;
}

/** Whether its last try is running, or is just about to. */
export async function isBusy({ status, last, summary }: StepState): Promise<boolean> {
  if (status !== "pending" || !last || summary) return status === "running";
  return Date.now() - Date.parse(last.start.startedAt) < START_GRACE_MS && !(await whyStopped(last.start));
}
