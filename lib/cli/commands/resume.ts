import { beginAgain } from "../../runs/attempts.js";
import { requireSameCode } from "../../runs/handlers/environment.js";
import { findJob } from "../../runs/jobs.js";
import { thisProcess } from "../../runs/local/machine.js";
import { RunStore } from "../../runs/run-store.js";
import type { RunSummary } from "../../runs/summary.js";
import { type RunOptions, tuningOf } from "../../runs/tuning.js";
import { driveHere, followOnStack, refuseWorkerFlagsOnStack } from "../driving.js";
import type { GlobalFlags } from "../flags.js";
import { jobSource, loadJobs } from "../job-module.js";
import { reportRun } from "../run-report.js";
import { targetOf } from "../target.js";

export async function resume(runId: string, flags: GlobalFlags & RunOptions): Promise<void> {
  refuseWorkerFlagsOnStack(flags);
  tuningOf(flags);
  const { lake, stores, stack } = await targetOf(flags);
  const run = new RunStore(stores.lake, runId);
  await run.lastAttempt();
  const source = await jobSource(flags.jobs);
  const [jobs, request, planned] = await Promise.all([loadJobs(source), run.request.read(), run.plan.find()]);

  let summary: RunSummary;
  if (stack) {
    const { executionDriver, startExecution } = await import("../../runs/stack/executions.js");
    const attempt = await beginAgain(
      run,
      (next) => executionDriver(stack.stateMachineArn, { runId, attempt: next }),
      flags.maxCost,
    );
    await startExecution(stack.stateMachineArn, { runId, attempt });
    summary = await followOnStack(run, attempt, flags);
  } else {
    findJob(jobs, request.job);
    if (planned) requireSameCode(planned, source);
    summary = await driveHere(
      run,
      await beginAgain(run, thisProcess, flags.maxCost),
      { lake, memory: flags.memory, source },
      flags,
    );
  }
  await reportRun(
    summary,
    run,
    jobs.find((job) => job.name === request.job),
    stores,
    flags,
  );
}
