import { hostname } from "node:os";
import { isAlive } from "../base/process.js";
import type { AttemptStart, Failure, RunSummary, StepSummary } from "./records.js";
import { RunStore } from "./run-store.js";
import { endingOf, type RunEnding, summarize } from "./summary.js";

/** A run's current summary. One whose driver has died is never reported as running. */
export async function describeRun(run: RunStore): Promise<RunSummary> {
  return describeAttempt(run, await run.lastAttempt());
}

export async function describeAttempt(run: RunStore, attempt: number): Promise<RunSummary> {
  const summary = (await run.end(attempt).find()) ?? (await outcomeNow(run, attempt));
  if (!summary.steps) return summary;
  const current = async (step: StepSummary): Promise<StepSummary> => {
    if (step.status !== "running" || step.runId === undefined) return step;
    const { status, seconds, error } = await describeRun(new RunStore(run.lake, step.runId));
    return { ...step, status, seconds, error: error && { ...error, trace: undefined } };
  };
  return { ...summary, steps: await Promise.all(summary.steps.map(current)) };
}

async function outcomeNow(run: RunStore, attempt: number): Promise<RunSummary> {
  const stopped = await whyStopped(await run.start(attempt).read());
  // Read after checking the driver, since the run may have finished in between.
  const [end, outcome] = await Promise.all([run.end(attempt).find(), run.outcome(attempt).find()]);
  return end ?? summarize(run, attempt, endingOf(outcome) ?? stopped ?? { status: "running" });
}

/** Undefined while the driver is, or may be, running. */
export async function whyStopped({ driver, startedAt }: AttemptStart): Promise<RunEnding | undefined> {
  if (driver.kind === "execution") return (await import("./executions.js")).whyExecutionStopped(driver.arn, startedAt);
  if (driver.host !== hostname() || isAlive(driver.pid)) return undefined;
  const error: Failure = { message: "the process that was running it ended before the run did" };
  return { status: "failed", error, at: startedAt };
}
