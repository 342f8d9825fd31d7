import { z } from "zod";
import { messageOf, UsageError } from "../base/errors.js";
import type { Job } from "../dataset/job.js";
import type { GlobalFlags } from "../launch/flags.js";
import { callOf, type JobCall } from "../launch/job-call.js";
import { jobSource, loadJobs } from "../launch/job-module.js";
import { readValue } from "../launch/param-flags.js";
import { findJob, flagOf, paramsOf } from "../runs/jobs.js";
import { fieldsOf } from "../runs/params.js";
import { type RunOptions, tuningOf } from "../runs/tuning.js";
import type { FilledForm, FormValues } from "./api.js";
import { runOptions } from "./fields.js";

export const formValues: z.ZodType<FormValues> = z.record(z.string(), z.union([z.string(), z.array(z.string())]));
export const filledForm: z.ZodType<FilledForm> = z.object({ job: z.string(), params: formValues, options: formValues });

export interface ReadForm {
  readonly params: Record<string, unknown>;
  readonly options: RunOptions;
  /** By flag, or under "". */
  readonly errors: Record<string, string>;
}

/** Reads each field as the command line reads its flag. */
export function readForm(job: Job, form: Omit<FilledForm, "job">, flags: GlobalFlags): ReadForm {
  const errors: Record<string, string> = {};
  const readAll = (values: FormValues, read: (name: string, texts: string[]) => unknown): Record<string, unknown> =>
    Object.fromEntries(
      Object.entries(values).flatMap(([name, value]) => {
        try {
          return [[name, read(name, [value].flat())]];
        } catch (error) {
          errors[flagOf(name)] = messageOf(error);
          return [];
        }
      }),
    );

  const fields = new Map(Object.entries(fieldsOf(paramsOf(job))));
  const params = readAll(form.params, (name, texts) => {
    const field = fields.get(name);
    if (!field) throw new UsageError(`${job.name} has no such parameter`);
    if (field.type === "array") return texts.map((text) => readValue(field.items ?? {}, text));
    return readValue(field, texts.join());
  });
  const options = readAll(form.options, (name, texts) => {
    const option = runOptions(job, flags).find((known) => known.attributeName() === name);
    if (!option) throw new UsageError("there is no such option here");
    if (option.isBoolean()) return readSwitch(texts.join());
    const value = option.parseArg ? option.parseArg<unknown>(texts.join(), undefined) : texts.join();
    tuningOf({ [name]: value });
    return value;
  });
  for (const { path, message, code } of paramsOf(job).safeParse(params).error?.issues ?? []) {
    const [name] = path;
    if (typeof name !== "string") errors[""] ??= message;
    else errors[flagOf(name)] ??= params[name] === undefined && code !== "custom" ? "This is required" : message;
  }
  return { params, options, errors };
}

function readSwitch(text: string): boolean {
  if (text !== "true" && text !== "false") throw new UsageError("Expected true or false.");
  return text === "true";
}

export function requireNoErrors({ errors }: ReadForm): void {
  const problems = Object.entries(errors).map(([flag, message]) => (flag ? `${flag}: ${message}` : message));
  if (problems.length > 0) throw new UsageError(problems.join("; "));
}

export async function callFrom(form: FilledForm, flags: GlobalFlags): Promise<JobCall> {
  const source = await jobSource(flags.jobs);
  const job = findJob(await loadJobs(source), form.job);
  const read = readForm(job, form, flags);
  requireNoErrors(read);
  return callOf(job, source, read.params, { ...flags, ...read.options });
}
