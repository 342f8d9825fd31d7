import { JobError } from "../../base/errors.js";
import type { Job } from "../../dataset/job.js";
import { Stores } from "../../storage/stores.js";
import { beginRun } from "../attempts.js";
import type { Environment } from "../handlers/environment.js";
import { parseParams } from "../jobs.js";
import type { RunRequest, RunSummary } from "../records.js";
import { newRunId, RunStore } from "../run-store.js";
import { type RunOptions, tuningOf } from "../tuning.js";
import { drive } from "./driver.js";
import { inProcessWorkers } from "./in-process-workers.js";
import { defaultWorkers, localMachine, thisProcess } from "./machine.js";
import { selectInProcess } from "./scratch-run.js";

/** Runs a job that exists only in this process. DuckDB's work is still parallel, but UDFs are not. */
export async function runInProcess(
  lake: string,
  job: Job,
  params: RunRequest["params"],
  options: RunOptions,
): Promise<RunSummary> {
  parseParams(job, params);
  const tuning = tuningOf(options);
  const machine = localMachine(options.memory);
  const run = new RunStore((await Stores.open(lake)).lake, newRunId());
  // No other process can have this job's code, so the run's id serves as its version.
  const environment: Environment = {
    lake,
    machine,
    localFiles: true,
    codeVersion: run.runId,
    jobs: async () => [job],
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
      tuning,
      trigger: "library",
    },
    thisProcess(),
  );
  const summary = await drive(
    run,
    1,
    environment,
    inProcessWorkers(options.workers ?? defaultWorkers(machine), environment),
  );
  if (summary.status === "succeeded") return summary;
  throw new JobError(summary.error?.message ?? "the run was cancelled", { cause: summary });
}
