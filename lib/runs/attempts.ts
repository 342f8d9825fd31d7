import { JobError } from "../base/errors.js";
import type { AttemptOutcome, AttemptStart, Driver, RunRequest, RunSummary } from "./records.js";
import type { RunStore } from "./run-store.js";
import { describeRun } from "./status.js";

/** Shorter than the lifecycle rules that expire a run's shuffle, uploads and staged files. */
export const RESUMABLE_DAYS = 5;
export const RESUMABLE_MS = RESUMABLE_DAYS * 86_400_000;

/** Records a new run, with its first attempt. Idempotent. */
export async function beginRun(run: RunStore, request: RunRequest, driver: Driver): Promise<void> {
  await run.request.putIfAbsent(request);
  await run.start(1).putIfAbsent({ startedAt: new Date().toISOString(), driver });
}

/** Has the run stop before its next task. Throws if it is too late for that. */
export async function cancelAttempt(run: RunStore, attempt: number): Promise<void> {
  const outcome = await run.outcome(attempt).putIfAbsent({ kind: "cancelled", at: new Date().toISOString() });
  if (outcome.kind === "commit")
    throw new JobError(`run ${run.runId} has reached its commit, and can no longer be cancelled`);
  if (outcome.kind === "failed") throw new JobError(`run ${run.runId} has already failed`);
}

/** Records a further attempt at a run that has stopped, and gives its number. */
export async function beginAgain(
  run: RunStore,
  driverFor: (attempt: number) => Driver,
  maxCost?: number,
  forSteps?: AttemptStart["forSteps"],
): Promise<number> {
  const last = await run.lastAttempt();
  const stopped = await requireStopped(run);
  await requireNotGivenUp(run);
  const now = new Date().toISOString();
  if (Date.parse(now) - Date.parse((await run.start(1).read()).startedAt) > RESUMABLE_MS) {
    throw new JobError(`run ${run.runId} began more than ${RESUMABLE_DAYS} days ago, and can no longer be resumed`);
  }
  // With an outcome recorded, any worker left from the last attempt stops at its next task.
  await run.outcome(last).putIfAbsent(outcomeOf(stopped));
  const start = { startedAt: now, driver: driverFor(last + 1), maxCost, forSteps };
  if ((await run.start(last + 1).putIfAbsent(start)) !== start)
    throw new JobError(`run ${run.runId} has just been resumed by another command`);
  // Vacuum writes `givenUp` and then looks for attempts. This does the reverse, so at least one sees the other.
  await requireNotGivenUp(run);
  return last + 1;
}

/** Records the stop as it was observed, because the run shows this if the resume gets no further. */
function outcomeOf({ error, startedAt, seconds }: RunSummary): AttemptOutcome {
  const at = new Date(Date.parse(startedAt) + seconds * 1000).toISOString();
  return error ? { kind: "failed", error, at } : { kind: "cancelled", at };
}

export async function requireStopped(run: RunStore): Promise<RunSummary> {
  const summary = await describeRun(run);
  const { status } = summary;
  if (status === "succeeded") throw new JobError(`run ${run.runId} has already succeeded`);
  if (status === "running") throw new JobError(`run ${run.runId} is still running. If it is not, cancel it first`);
  return summary;
}

/** Forbids a resume, so that the run's leftovers can be removed. */
export async function giveUp(run: RunStore): Promise<void> {
  await run.givenUp.putIfAbsent({ at: new Date().toISOString() });
}

async function requireNotGivenUp(run: RunStore): Promise<void> {
  if (await run.givenUp.find()) throw new JobError(`run ${run.runId} was given up, and can no longer be resumed`);
}
