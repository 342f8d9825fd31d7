import { z } from "zod";
import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { findCycle, postOrder } from "../base/graph.js";
import type { Job } from "../dataset/job.js";
import { definePipeline, type Pipeline, type Step } from "../dataset/pipeline.js";
import type { ScriptFile } from "./files.js";
import { footprintOfScript, type ScriptFootprint } from "./footprint.js";
import { fileJob, type ScriptJob } from "./job.js";

/** A job for each file and, given the folder's name, the pipeline of them all, unless that name is taken. */
export function sqlJobs(
  scripts: readonly ScriptFile[],
  folder: string | undefined,
  taken: readonly string[] = [],
): Job[] {
  const jobs = scripts.map(fileJob);
  const names = [...taken, ...jobs.map(({ name }) => name)].map((name) => name.toLowerCase());
  return folder === undefined || jobs.length === 0 || names.includes(folder)
    ? jobs
    : [...jobs, folderPipeline(folder, jobs)];
}

/** As in one script, a parameter's name matches in any letter case. */
export function folderPipeline(name: string, jobs: readonly ScriptJob[]): Pipeline {
  const fields = new Map<string, [name: string, type: z.ZodType]>();
  for (const [own, type] of jobs.flatMap((job) => Object.entries<z.ZodType>(job.params?.shape ?? {}))) {
    const [known] = fields.get(own.toLowerCase()) ?? [];
    if (known === undefined || type.meta()?.format === "path") fields.set(own.toLowerCase(), [known ?? own, type]);
  }
  const paramsFor = (job: Job, given: Record<string, unknown>): Step["params"] =>
    Object.fromEntries(
      Object.keys(job.params?.shape ?? {}).map((own) => [own, given[assertDefined(fields.get(own.toLowerCase()))[0]]]),
    );
  const pipeline = definePipeline({
    name: "folder",
    description: "The folder's SQL files, in the order that their tables require",
    params: z.object(Object.fromEntries(fields.values())),
    async beforeUpload(params, files) {
      for (const job of jobs) await job.beforeUpload?.(params, files);
      return {};
    },
    steps: (params) =>
      ordered(jobs).map(([job, after]) => ({
        job: job.name,
        params: paramsFor(job, params),
        after: after.map((other) => other.name),
      })),
  });
  return { ...pipeline, name };
}

/** A table's readers follow all its writers. Those follow one another: its creators first, and else by their names. */
function ordered(jobs: readonly ScriptJob[]): [job: ScriptJob, after: ScriptJob[]][] {
  const footprints = new Map(jobs.map((job) => [job, footprintOfScript({ ...job.script, name: job.name })]));
  const of = (job: ScriptJob): ScriptFootprint => assertDefined(footprints.get(job));
  const writersOf = (table: string): ScriptJob[] => [
    ...jobs.filter((job) => of(job).creates.includes(table)),
    ...jobs.filter((job) => of(job).writes.includes(table) && !of(job).creates.includes(table)),
  ];
  /** Each job that it follows, with a table that is the reason. */
  const earlierThan = (job: ScriptJob): Map<ScriptJob, string> =>
    new Map(
      [...of(job).reads, ...of(job).writes].flatMap((table) => {
        const writers = writersOf(table);
        const earlier = writers.includes(job) ? writers.slice(0, writers.indexOf(job)) : writers;
        return earlier.map((writer) => [writer, table] as const);
      }),
    );
  const earlier = new Map(jobs.map((job) => [job, earlierThan(job)]));
  const after = (job: ScriptJob): ScriptJob[] => [...assertDefined(earlier.get(job)).keys()];
  const cycle = findCycle(jobs, after);
  if (!cycle) return postOrder(jobs, after).map((job) => [job, after(job)]);
  const links = cycle.map((job, at) => {
    const other = assertDefined(cycle[(at + 1) % cycle.length]);
    return `${job.name}.sql needs table ${earlier.get(job)?.get(other)} from ${other.name}.sql`;
  });
  throw new JobError(`its files have no order: ${links.join(", and ")}. Give the order with definePipeline`);
}
