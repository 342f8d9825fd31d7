import { UsageError } from "../../base/errors.js";
import { isPipeline } from "../../dataset/pipeline.js";
import { refuseWorkerFlagsOnStack } from "../../launch/driving.js";
import { callOf, type JobCall } from "../../launch/job-call.js";
import { jobSource, loadJobs } from "../../launch/job-module.js";
import { startRun } from "../../launch/starting.js";
import { targetOf } from "../../launch/target.js";
import { findJob } from "../../runs/jobs.js";

export async function runJob(call: JobCall): Promise<void> {
  const { job, flags } = call;
  refuseWorkerFlagsOnStack(flags);
  if (flags.chart !== undefined && (isPipeline(job) || call.request.backfill))
    throw new UsageError("--chart is for a single job. Draw a table's chart with shoal plot");
  if (flags.chart !== undefined) (await import("./plot.js")).checkChartPath(flags.chart);
  const target = await targetOf(flags);
  const { run, finish } = await startRun(call, target, "command");
  const summary = await finish();
  await (await import("../run-report.js")).reportRun(summary, run, job, target.stores, flags);
  if (flags.chart === undefined) return;
  const charted = (await run.plan.read()).plan.writes.find((write) => write.chart);
  if (!charted) throw new UsageError(`the run succeeded, but ${job.name} has no chart to draw`);
  await (await import("./plot.js")).plotTable(charted.table, { ...flags, out: flags.chart });
}

/** For a command that is short for `shoal run JOB`. */
export async function runBuiltIn(
  name: string,
  params: Record<string, unknown>,
  flags: JobCall["flags"],
): Promise<void> {
  const source = await jobSource(flags.jobs);
  await runJob(await callOf(findJob(await loadJobs(source), name), source, params, flags));
}
