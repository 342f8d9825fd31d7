import { fileURLToPath } from "node:url";
import type { Job } from "../dataset/job.js";
import { jobsIn } from "../runs/jobs.js";
import { findJobFiles, type ScriptFile } from "../script/files.js";
import { sqlJobs } from "../script/folder.js";

/** Jobs, and the paths of `.sql` files or of their folders. */
export type NamedJobs = string | URL | readonly (Pick<Job, "name"> | string | URL)[];

/** Found as a file, since those jobs are built on this API. */
const BUILT_IN = new URL("../../bundle/built-in.js", import.meta.url).href;

/** What a pipeline that is run in this process can name. Of two with one name, the first counts. */
export async function namedJobs(given: NamedJobs = []): Promise<Job[]> {
  return [...ownJobs(given), ...jobsIn(await import(BUILT_IN))];
}

export function ownJobs(given: NamedJobs, edit = (script: ScriptFile): ScriptFile => script): Job[] {
  return [given].flat().flatMap((item) => {
    if (typeof item !== "string" && !(item instanceof URL)) return item as Job;
    const { scripts, folder } = findJobFiles(item instanceof URL ? fileURLToPath(item) : item, "jobs");
    return sqlJobs(scripts.map(edit), folder);
  });
}
