import type { z } from "zod";
import { JobError } from "../base/errors.js";
import { defineJob, type Job } from "./job.js";

/** A job of any parameters, or the name of a built-in job, a `.sql` file or an exported job. */
type JobOrName = Pick<Job, "name"> | string;

export interface Step {
  /** A pipeline's steps are put in its place. */
  readonly job: JobOrName;
  /** Default none. */
  readonly params?: Readonly<Record<string, unknown>>;
  /** The steps that must succeed first, by their names or their jobs. Default: the step before. */
  readonly after?: JobOrName | readonly JobOrName[];
  /** Default: the job's, with a number if that is taken. */
  readonly name?: string;
}

/** It can be given wherever a job can. */
export interface Pipeline<Schema extends z.ZodObject = z.ZodObject> extends Job<Schema> {
  /** It may be called many times, in any process, and must depend only on its argument. */
  steps(params: z.output<Schema>): readonly Step[];
}

/**
 * Jobs that run in order, each as a run of its own. Export it as you would a job.
 *
 * @example
 * definePipeline({
 *   name: "nightly",
 *   params: z.object({ input: inputPaths() }),
 *   steps: ({ input }) => [
 *     { job: "ingest", params: { input, table: "sales", mode: "append" } },
 *     { job: "totals" },
 *     { job: "best-shops", after: "ingest" },
 *   ],
 * })
 */
export function definePipeline<Schema extends z.ZodObject = z.ZodObject<Record<never, never>>>(
  pipeline: Pick<Pipeline<Schema>, "name" | "description" | "params" | "beforeUpload" | "steps">,
): Pipeline<Schema> {
  const { name, steps } = pipeline;
  if (typeof steps !== "function") throw new JobError(`${name}: steps must be a function that returns a list`);
  const build = (): never => {
    throw new JobError("a pipeline writes no table of its own");
  };
  return Object.freeze({ ...(defineJob({ ...pipeline, build }) as Job<Schema>), steps });
}

export function isPipeline(job: Job): job is Pipeline {
  return "steps" in job && typeof job.steps === "function";
}
