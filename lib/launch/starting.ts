import { UsageError } from "../base/errors.js";
import { isPipeline } from "../dataset/pipeline.js";
import { beginAgain, beginRun } from "../runs/attempts.js";
import { requireSameCode, requireSameEngine } from "../runs/handlers/environment.js";
import { jobFor } from "../runs/jobs.js";
import { thisProcess } from "../runs/local/machine.js";
import type { RunSummary } from "../runs/records.js";
import { newRunId, RunStore } from "../runs/run-store.js";
import { Uploads } from "../runs/stack/uploads.js";
import { describeRun } from "../runs/status.js";
import { type RunOptions, tuningOf } from "../runs/tuning.js";
import { driveHere, followOnStack } from "./driving.js";
import { engineVersion } from "./engine-version.js";
import type { GlobalFlags } from "./flags.js";
import type { JobCall } from "./job-call.js";
import { jobSource, loadJobs } from "./job-module.js";
import type { Target } from "./target.js";

/** An attempt that the lake has a record of. */
export interface Started {
  readonly run: RunStore;
  /** Drives the attempt in this process. On a stack, where it runs regardless, only follows it. */
  finish(): Promise<RunSummary>;
}

export async function startRun(call: JobCall, { lake, stores, stack }: Target, trigger: string): Promise<Started> {
  const { job, source, flags } = call;
  const run = new RunStore(stores.lake, newRunId());
  const request = { ...call.request, runId: run.runId, trigger };
  const hasSteps = isPipeline(job) || request.backfill !== undefined;
  if (!stack) {
    await beginRun(run, request, thisProcess());
    return { run, finish: () => driveHere(run, 1, { lake, memory: flags.memory, source }, flags, hasSteps) };
  }
  const uploads = new Uploads(stores, run.runId);
  const uploaded = request.backfill
    ? { backfill: await (await import("./backfill.js")).withUploads(request.backfill, job, uploads, stores.lake) }
    : { params: await uploads.addAll(job, request.params), uploads: uploads.originals };
  const { launchRun } = await import("../runs/stack/launch.js");
  await launchRun(stores.lake, stack.stateMachineArn, { ...request, ...uploaded });
  return { run, finish: () => followOnStack(run, 1, flags, hasSteps) };
}

export async function startAgain(
  runId: string,
  { lake, stores, stack }: Target,
  flags: GlobalFlags & RunOptions,
): Promise<Started> {
  tuningOf(flags);
  const run = new RunStore(stores.lake, runId);
  await run.lastAttempt();
  const { fullRefresh, ignoreChanges } = flags;
  const forSteps = fullRefresh || ignoreChanges ? { fullRefresh, ignoreChanges } : undefined;
  if (forSteps && !(await describeRun(run)).steps)
    throw new UsageError("only a pipeline can be resumed with --full-refresh or --ignore-changes. Run the job again");
  if (stack) {
    const { executionDriver, startExecution } = await import("../runs/executions.js");
    const attempt = await beginAgain(
      run,
      (next) => executionDriver(stack.stateMachineArn, { runId, attempt: next }),
      flags.maxCost,
      forSteps,
    );
    await startExecution(stack.stateMachineArn, { runId, attempt });
    const hasSteps = (await run.steps(1).find()) !== undefined;
    return { run, finish: () => followOnStack(run, attempt, flags, hasSteps) };
  }
  const source = await jobSource(flags.jobs);
  const [request, planned] = await Promise.all([run.request.read(), run.plan.find()]);
  const hasSteps = isPipeline(await jobFor(request, () => loadJobs(source))) || request.backfill !== undefined;
  if (planned) {
    requireSameEngine(planned, { engineVersion: engineVersion() });
    requireSameCode(planned, source);
  }
  const attempt = await beginAgain(run, thisProcess, flags.maxCost, forSteps);
  return { run, finish: () => driveHere(run, attempt, { lake, memory: flags.memory, source }, flags, hasSteps) };
}
