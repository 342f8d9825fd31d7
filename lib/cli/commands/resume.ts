import { refuseWorkerFlagsOnStack } from "../../launch/driving.js";
import type { GlobalFlags } from "../../launch/flags.js";
import { jobSource, loadJobs } from "../../launch/job-module.js";
import { startAgain } from "../../launch/starting.js";
import { targetOf } from "../../launch/target.js";
import type { RunOptions } from "../../runs/tuning.js";
import { reportRun } from "../run-report.js";

export async function resume(runId: string, flags: GlobalFlags & RunOptions): Promise<void> {
  refuseWorkerFlagsOnStack(flags);
  const target = await targetOf(flags);
  const jobs = await loadJobs(await jobSource(flags.jobs));
  const { run, finish } = await startAgain(runId, target, flags);
  const summary = await finish();
  const job = (await run.request.read()).script ? undefined : jobs.find(({ name }) => name === summary.job);
  await reportRun(summary, run, job, target.stores, flags);
}
