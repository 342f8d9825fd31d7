import { JobError } from "../base/errors.js";
import type { Job } from "../dataset/job.js";
import { isPipeline } from "../dataset/pipeline.js";
import { beginRun } from "../runs/attempts.js";
import type { Environment } from "../runs/handlers/environment.js";
import { parseParams } from "../runs/jobs.js";
import { drive } from "../runs/local/driver.js";
import { inProcessWorkers } from "../runs/local/in-process-workers.js";
import { defaultWorkers, localMachine, thisProcess } from "../runs/local/machine.js";
import { selectInProcess } from "../runs/local/scratch-run.js";
import type { RunRequest, RunSummary } from "../runs/records.js";
import { newRunId, RunStore } from "../runs/run-store.js";
import { type RunOptions, tuningOf } from "../runs/tuning.js";
import { Stores } from "../storage/stores.js";
import type { NamedJobs } from "./named-jobs.js";

/** Runs a job that exists only in this process. DuckDB's work is still parallel, but UDFs are not. */
export async function runInProcess(
  lake: string,
  job: Job,
  params: RunRequest["params"],
  options: RunOptions & { readonly jobs?: NamedJobs },
): Promise<RunSummary> {
  parseParams(job, params);
  const tuning = tuningOf(options);
  const machine = localMachine(options.memory);
  const run = new RunStore((await Stores.open(lake)).lake, newRunId());
  let others: Promise<Job[]> | undefined;
  const jobs = async (name: string): Promise<Job[]> => {
    if (name === job.name) return [job];
    others ??= import("./named-jobs.js").then(({ namedJobs }) => namedJobs(options.jobs));
    return others;
  };
  // No other process can have this job's code, so the run's id serves as its version.
  const environment: Environment = {
    lake,
    machine,
    localFiles: true,
    codeVersion: run.runId,
    jobs,
    select: selectInProcess,
  };

  await beginRun(
    run,
    {
      runId: run.runId,
      job: job.name,
      params,
      output: options.output,
      maxCost: options.maxCost,
      reload: options.reload,
      fullRefresh: options.fullRefresh,
      ignoreChanges: options.ignoreChanges,
      tuning,
      trigger: "library",
    },
    thisProcess(),
  );
  const workers = inProcessWorkers(options.workers ?? defaultWorkers(machine), environment);
  const summary = isPipeline(job)
    ? await (await import("../pipelines/driver.js")).driveSteps(run, 1, environment, { ...workers, for: () => workers })
    : await drive(run, 1, environment, workers);
  if (summary.status === "succeeded") return summary;
  throw new JobError(summary.error?.message ?? "the run was cancelled", { cause: summary });
}
