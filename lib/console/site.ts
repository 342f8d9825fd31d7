import type { Job } from "../dataset/job.js";
import type { GlobalFlags } from "../launch/flags.js";
import { jobSource, loadJobs } from "../launch/job-module.js";
import type { Target } from "../launch/target.js";

/** What a console serves, and the flags that lead another process to the same. */
export interface Site extends Target {
  readonly flags: GlobalFlags;
}

/** As they are now: a `--jobs` module may be edited while the console is open. */
export async function jobsOf(flags: GlobalFlags): Promise<Job[]> {
  return loadJobs(await jobSource(flags.jobs));
}
