import { JobError } from "../../base/errors.js";
import { cancelAttempt } from "../../runs/attempts.js";
import { RunStore } from "../../runs/run-store.js";
import { describeRun } from "../../runs/status.js";
import type { GlobalFlags } from "../flags.js";
import { printJson } from "../output.js";
import { suggestion, targetOf } from "../target.js";

export async function cancel(runId: string, flags: GlobalFlags): Promise<void> {
  const run = new RunStore((await targetOf(flags)).stores.lake, runId);
  const { status } = await describeRun(run);
  if (status === "succeeded" || status === "failed") throw new JobError(`run ${runId} has already ${status}`);
  const attempt = await run.lastAttempt();
  await cancelAttempt(run, attempt);
  const { driver } = await run.start(attempt).read();
  if (driver.kind === "execution" && status === "running")
    await (await import("../../runs/stack/executions.js")).stopExecution(driver.arn);
  if (flags.json) printJson(await describeRun(run));
  else
    console.log(
      `Run ${runId} is cancelled, and has published nothing. To go on with it: ${suggestion(`resume ${runId}`, flags)}`,
    );
}
