import { findJob } from "../../runs/jobs.js";
import type { FormCheck } from "../api.js";
import { commandLine } from "../command-line.js";
import { formOf } from "../fields.js";
import { filledForm, readForm } from "../form.js";
import { type Routes, readJson } from "../http.js";
import { jobsOf, type Site } from "../site.js";
import { ask } from "../subprocess.js";

export function jobRoutes({ flags }: Site): Routes {
  return {
    "GET /api/jobs": async () => (await jobsOf(flags)).map((job) => formOf(job, flags)),
    "POST /api/check": async (call): Promise<FormCheck> => {
      const filled = await readJson(call, filledForm);
      const job = findJob(await jobsOf(flags), filled.job);
      const { errors } = readForm(job, filled, flags);
      return Object.keys(errors).length > 0
        ? { errors }
        : { errors, command: commandLine(formOf(job, flags), filled, flags) };
    },
    "POST /api/explain": async (call) => ask("explain", await readJson(call, filledForm), flags, call.signal),
  };
}
