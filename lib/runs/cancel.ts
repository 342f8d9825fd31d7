import pMap from "p-map";
import { JobError } from "../base/errors.js";
import { cancelAttempt } from "./attempts.js";
import { RunStore } from "./run-store.js";
import { describeRun } from "./status.js";

/** Stops a run, wherever it is being driven. Throws if it has ended, or has reached its commit. */
export async function cancelRun(run: RunStore): Promise<void> {
  const { status } = await describeRun(run);
  if (status === "succeeded" || status === "failed") throw new JobError(`run ${run.runId} has already ${status}`);
  const attempt = await run.lastAttempt();
  await cancelAttempt(run, attempt);
  // A pipeline's execution ends when its steps have. Stopping it would also stop one that is being committed.
  if (await run.steps(attempt).find()) return cancelSteps(run);
  const { driver } = await run.start(attempt).read();
  if (driver.kind === "execution" && status === "running")
    await (await import("./executions.js")).stopExecution(driver.arn);
}

/** A step that starts after this has looked finds the pipeline cancelled. One that has reached its commit goes on. */
async function cancelSteps(run: RunStore): Promise<void> {
  const { steps = [] } = await describeRun(run);
  await pMap(steps, async ({ status, runId }) => {
    if (status !== "running" || runId === undefined) return;
    await cancelRun(new RunStore(run.lake, runId)).catch((error) => error instanceof JobError || Promise.reject(error));
  });
}
