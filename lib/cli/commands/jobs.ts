import type { GlobalFlags } from "../../launch/flags.js";
import { jobSource, loadJobs } from "../../launch/job-module.js";
import { printJson } from "../../launch/output.js";
import { paramsOf } from "../../runs/jobs.js";
import { fieldsOf } from "../../runs/params.js";
import { textTable } from "../text-table.js";

export async function listJobs(flags: GlobalFlags): Promise<void> {
  const jobs = await loadJobs(await jobSource(flags.jobs));
  if (flags.json)
    return printJson(
      jobs.map((job) => ({ name: job.name, description: job.description, params: fieldsOf(paramsOf(job)) })),
    );
  console.log(
    textTable(
      ["job", "description"],
      jobs.map((job) => [job.name, job.description ?? ""]),
    ),
  );
  console.error("\nFor a job's flags: shoal run JOB --help");
}
