import { hostname } from "node:os";
import { isAlive } from "../base/process.js";
import type { AttemptOutcome, AttemptStart, Failure, RunSummary } from "./records.js";
import type { RunStore } from "./run-store.js";
import { type RunEnding, summarize } from "./summary.js";

/** How a run stands. One whose driver has gone is never said to be running. */
export async function describeRun(run: RunStore): Promise<RunSummary> {
  const attempt = await run.lastAttempt();
  return (await run.end(attempt).find()) ?? (await outcomeNow(run, attempt));
}

async function outcomeNow(run: RunStore, attempt: number): Promise<RunSummary> {
  const stopped = await whyStopped(await run.start(attempt).read());
  // Read after the driver was seen, since it may have finished in between.
  const [end, outcome] = await Promise.all([run.end(attempt).find(), run.outcome(attempt).find()]);
  return end ?? summarize(run, attempt, endingOf(outcome) ?? stopped ?? { status: "running" });
}

/** Nothing for a commit, whose outcome is not known until it ends. */
export function endingOf(outcome: AttemptOutcome | undefined): RunEnding | undefined {
  if (outcome?.kind === "failed") return { status: "failed", error: outcome.error, at: outcome.at };
  return outcome?.kind === "cancelled" ? { status: "cancelled", at: outcome.at } : undefined;
}

/** Nothing while the driver is, or may be, at work. */
export async function whyStopped({ driver, startedAt }: AttemptStart): Promise<RunEnding | undefined> {
  if (driver.kind === "execution") return (await import("./executions.js")).whyExecutionStopped(driver.arn, startedAt);
  if (driver.host !== hostname() || isAlive(driver.pid)) return undefined;
  const error: Failure = { message: "the process that was running it ended before the run did" };
  return { status: "failed", error, at: startedAt };
}
