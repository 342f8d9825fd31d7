import { UsageError } from "../../base/errors.js";
import { beginRun } from "../../runs/attempts.js";
import { paramsOf } from "../../runs/jobs.js";
import { thisProcess } from "../../runs/local/machine.js";
import { mapPaths } from "../../runs/params.js";
import { newRunId, RunStore } from "../../runs/run-store.js";
import { Uploads } from "../../runs/stack/uploads.js";
import type { RunSummary } from "../../runs/summary.js";
import { isS3 } from "../../storage/stores.js";
import { driveHere, followOnStack, refuseWorkerFlagsOnStack } from "../driving.js";
import { targetOf } from "../target.js";
import type { JobCall } from "./job-commands.js";

export async function runJob({ job, source, request: asked, flags }: JobCall): Promise<void> {
  refuseWorkerFlagsOnStack(flags);
  if (flags.chart !== undefined) (await import("./plot.js")).checkChartPath(flags.chart);
  const { lake, stores, stack } = await targetOf(flags);
  const run = new RunStore(stores.lake, newRunId());
  const request = { ...asked, runId: run.runId, trigger: "command" };

  let summary: RunSummary;
  if (stack) {
    const uploads = new Uploads(stores, run.runId);
    const params = await mapPaths(paramsOf(job), request.params, (path) => (isS3(path) ? path : uploads.add(path)));
    const { launchRun } = await import("../../runs/stack/launch.js");
    await launchRun(stores.lake, stack.stateMachineArn, { ...request, params, uploads: uploads.originals });
    summary = await followOnStack(run, 1, flags);
  } else {
    await beginRun(run, request, thisProcess());
    summary = await driveHere(run, 1, { lake, memory: flags.memory, source }, flags);
  }
  await (await import("../run-report.js")).reportRun(summary, run, job, stores, flags);
  if (flags.chart === undefined) return;
  const charted = (await run.plan.read()).plan.writes.find((write) => write.chart);
  if (!charted) throw new UsageError(`the run succeeded, but ${job.name} has no chart to draw`);
  await (await import("./plot.js")).plotTable(charted.table, { ...flags, out: flags.chart });
}
