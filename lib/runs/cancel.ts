import { JobError } from "../base/errors.js";
import { cancelAttempt } from "./attempts.js";
import type { RunStore } from "./run-store.js";
import { describeRun } from "./status.js";

/** Stops a run, wherever it is being driven. Throws if it has ended, or has reached its commit. */
export async function cancelRun(run: RunStore): Promise<void> {
  const { status } = await describeRun(run);
  if (status === "succeeded" || status === "failed") throw new JobError(`run ${run.runId} has already ${status}`);
  const attempt = await run.lastAttempt();
  await cancelAttempt(run, attempt);
  const { driver } = await run.start(attempt).read();
  if (driver.kind === "execution" && status === "running")
    await (await import("./executions.js")).stopExecution(driver.arn);
}
