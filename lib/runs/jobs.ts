import { basename } from "node:path";
import { z } from "zod";
import { unique } from "../base/collections.js";
import { JobError, UsageError, within } from "../base/errors.js";
import { isJob, type Job } from "../dataset/job.js";
import { isPipeline } from "../dataset/pipeline.js";
import { RESULT, type Write } from "../plan/unresolved.js";
import { repeatedName } from "../sql/schema.js";
import { absolute } from "../storage/stores.js";
import { requireTableName } from "../tables/layout.js";
import type { RunRequest } from "./records.js";

/** The jobs that some modules export, alone or in arrays. */
export function jobsIn(...modules: readonly object[]): Job[] {
  const jobs = unique(modules.flatMap((module) => Object.values(module).flat().filter(isJob)));
  const repeated = repeatedName(jobs);
  if (repeated !== undefined) throw new UsageError(`two jobs are named ${repeated}`);
  return jobs.sort((a, b) => (a.name < b.name ? -1 : 1));
}

export function findJob(jobs: readonly Job[], name: string): Job {
  const job = jobs.find((candidate) => candidate.name === name);
  if (job) return job;
  throw new UsageError(`there is no job ${name}. The jobs are: ${jobs.map((other) => other.name).join(", ")}`);
}

/** A run of `shoal sql` carries its script in its request. */
export async function jobFor(
  { job, script, within: place }: Pick<RunRequest, "job" | "script" | "within">,
  jobs: (name: string) => Promise<readonly Job[]>,
): Promise<Job> {
  if (script) return (await import("../script/job.js")).scriptJob(job, script);
  if (!place) return findJob(await jobs(job), job);
  let found: unknown = findJob(await jobs(place.job), place.job);
  let { params } = place;
  for (const index of place.path) {
    const step = isJob(found) && isPipeline(found) ? found.steps(parseParams(found, params))[index] : undefined;
    found = step?.job;
    params = step?.params ?? {};
  }
  if (isJob(found) && found.name === job) return found;
  throw new JobError(`${job} is no longer where it was among the steps of ${place.job}`);
}

export function flagOf(param: string): string {
  return `--${param.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`).replaceAll("_", "-")}`;
}

export function paramsOf(job: Pick<Job, "params">): z.ZodObject {
  return job.params ?? z.object({});
}

/** Checks parameters, and fills in their defaults. */
export function parseParams(job: Pick<Job, "name" | "params">, given: RunRequest["params"]): Record<string, unknown> {
  const schema = paramsOf(job);
  const unknown = Object.keys(given).find((name) => !Object.hasOwn(schema.shape, name));
  if (unknown !== undefined) throw new UsageError(`${job.name} has no parameter ${unknown}`);
  const parsed = schema.safeParse(given);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path: [name], message, code }) => {
    if (typeof name !== "string") return message;
    return given[name] === undefined && code !== "custom"
      ? `${flagOf(name)} is required`
      : `${flagOf(name)}: ${message}`;
  });
  throw new UsageError(`${job.name}: ${problems.join("; ")}`);
}

export function renamingRefusal({ name }: Pick<Job, "name">): UsageError {
  return new UsageError(`--output cannot rename the tables of the pipeline ${name}, whose steps read one another's`);
}

export function onlyNewRefusal(job: string): UsageError {
  return new UsageError(
    `${job} reads only new rows, so it cannot be backfilled: whichever interval came first would take them all. ` +
      "One run catches up, and --full-refresh starts again from all the rows",
  );
}

export function buildJob(
  job: Job,
  request: Pick<RunRequest, "params" | "output" | "reload" | "fullRefresh" | "ignoreChanges" | "script">,
  facts: unknown,
): Promise<Write[]> {
  const params = parseParams(job, request.params);
  return within(job.name, () => {
    const built = [job.build(params, facts)].flat();
    // A script has nothing to write if each table that it would create is there already.
    if ((built.length === 0 && !("script" in job)) || built.some((write) => write?.kind !== "write")) {
      throw new JobError("build() must return what writeTable() gives, or a list of that");
    }
    const { reload, fullRefresh, ignoreChanges, script } = request;
    // A file has the same positions, whether it is run as a job or by `shoal sql`.
    const name = script?.file === undefined ? job.name : basename(script.file).replace(/\.sql$/i, "");
    const writes = built.map((write) => ({ ...write, reload, onlyNew: { job: name, fullRefresh, ignoreChanges } }));
    const destinations = writes.flatMap(({ delivery }) =>
      delivery ? absolute(delivery.destination).replace(/\/$/, "") : [],
    );
    const twice = destinations.find((destination, at) => destinations.indexOf(destination) < at);
    if (twice !== undefined) throw new JobError(`it writes files to ${twice} twice. Use union()`);
    const tables = writes.flatMap(({ table, delivery }) => (delivery || table === RESULT ? [] : table));
    const repeated = repeatedName(tables.map((name) => ({ name })));
    if (repeated !== undefined) throw new JobError(`it writes table ${repeated} twice. Use union()`);
    const { output } = request;
    if (output === undefined) return writes;
    const edit = writes.find((write) => write.edit && write.edit.kind !== "replace");
    if (edit) throw new UsageError(`--output cannot send a change of table ${edit.table} to another table`);
    if (tables.length === 0 && destinations.length > 0)
      throw new UsageError("--output names a table, and it writes only files");
    const renamed = (table: string): string => (tables.length === 1 ? output : `${output.replace(/_$/, "")}_${table}`);
    const names = new Map(tables.map((table) => [table, requireTableName(renamed(table))]));
    return writes.map(({ table, chart, ...write }) => ({
      ...write,
      table: (!write.delivery && names.get(table)) || table,
      chart: chart?.withTableNames(names),
    }));
  });
}
