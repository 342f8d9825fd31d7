import { UsageError } from "../base/errors.js";
import type { Job } from "../dataset/job.js";
import { isPipeline } from "../dataset/pipeline.js";
import { paramsOf, parseParams, renamingRefusal } from "../runs/jobs.js";
import { mapPaths } from "../runs/params.js";
import type { RunRequest } from "../runs/records.js";
import { type RunOptions, tuningOf } from "../runs/tuning.js";
import { absolute } from "../storage/stores.js";
import { type GlobalFlags, readingOptionsOf } from "./flags.js";
import type { JobSource } from "./job-module.js";

/** A job with its flags read and checked. */
export interface JobCall {
  readonly job: Job;
  readonly source: JobSource;
  readonly request: Omit<RunRequest, "runId" | "trigger">;
  readonly flags: GlobalFlags & RunOptions & { readonly chart?: string };
}

export async function callOf(
  job: Job,
  source: JobSource,
  given: Record<string, unknown>,
  flags: JobCall["flags"],
): Promise<JobCall> {
  parseParams(job, given);
  if (flags.output === "") throw new UsageError("--output is empty");
  if (flags.output !== undefined && isPipeline(job)) throw renamingRefusal(job);
  const params = await mapPaths(paramsOf(job), given, absolute);
  return {
    job,
    source,
    flags,
    request: {
      job: job.name,
      params,
      output: flags.output,
      maxCost: flags.maxCost,
      ...Object.fromEntries(readingOptionsOf(job).map((name) => [name, flags[name]])),
      tuning: tuningOf(flags),
    },
  };
}
