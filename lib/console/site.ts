import type { Job } from "../dataset/job.js";
import type { GlobalFlags } from "../launch/flags.js";
import { jobSource, loadJobs } from "../launch/job-module.js";
import type { Target } from "../launch/target.js";

/** What a console serves, and the flags with which a subprocess finds the same lake and jobs. */
export interface Site extends Target {
  readonly flags: GlobalFlags;
}

/** Loads the jobs afresh: a `--jobs` module may be edited while the console is open. */
export async function jobsOf(flags: GlobalFlags): Promise<Job[]> {
  return loadJobs(await jobSource(flags.jobs));
}
