import { statSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { z } from "zod";
import { UsageError } from "./base/errors.js";
import { withScratch } from "./base/scratch.js";
import type { Dataset } from "./dataset/dataset.js";
import { defineJob, type Job } from "./dataset/job.js";
import type { AnyRow } from "./dataset/types/row.js";
import type { JsonTables } from "./dataset/types/written.js";
import { openLake, type RunOptions } from "./lake/lake.js";
import { type NamedJobs, ownJobs } from "./lake/named-jobs.js";
import { paramsOf } from "./runs/jobs.js";
import { mapPaths } from "./runs/params.js";
import type { RunSummary } from "./runs/records.js";
import { findJobFiles, readScriptFile, type ScriptFile } from "./script/files.js";
import { folderPipeline } from "./script/folder.js";
import { fileJob } from "./script/job.js";
import { withPaths } from "./script/parameters.js";
import { identifier } from "./sql/text.js";

export interface JobTest<Params> {
  readonly params?: Params;
  /** What the lake holds beforehand, usually from `rows()`. */
  readonly tables?: Readonly<Record<string, Dataset>>;
  /** Input files, by the relative paths that `params` or a `.sql` file give for them, or for their folders. */
  readonly files?: Readonly<Record<string, string | Uint8Array>>;
  /** Such as `{ partitions: 3 }`, to see that a result does not depend on how the work is split. */
  readonly options?: RunOptions;
  /** Those that a pipeline's steps name, other than the built-in ones: jobs, `.sql` files, or their folder. */
  readonly jobs?: NamedJobs;
}

export interface JobTestResult<Tables = AnyRow> {
  /** All the rows of each table that the job wrote, with values in JSON's types. */
  readonly tables: JsonTables<Tables>;
  readonly run: RunSummary;
}

/**
 * Runs a job, a pipeline, or the `.sql` file or the folder of them at a path, in a temporary lake, which is then removed.
 * Throws a `JobError` if the run fails.
 */
export function testJob<Schema extends z.ZodObject, Facts, Tables = AnyRow>(
  jobOrFile: Job<Schema, Facts, Tables> | string | URL,
  { params, tables = {}, files = {}, options, jobs = [] }: JobTest<z.input<Schema>> = {},
): Promise<JobTestResult<Tables>> {
  return withScratch(async (folder) => {
    const lake = openLake(join(folder, "lake"));
    const given = Object.entries(tables).map(([name, rows]) => rows.writeTable(name));
    if (given.length > 0) await lake.run(defineJob({ name: "given-tables", build: () => given }));

    const fileAt = (name: string): string => join(folder, "files", name);
    for (const [name, content] of Object.entries(files)) {
      await mkdir(dirname(fileAt(name)), { recursive: true });
      await writeFile(fileAt(name), content);
    }
    const isGiven = (path: string): boolean =>
      Object.keys(files).some((name) => join(name, "/").startsWith(join(path, "/")));
    const place = (path: string): string => (isGiven(path) ? fileAt(path) : path);
    const withFiles = (script: ScriptFile): ScriptFile => withPaths(script, place);
    const isPath = typeof jobOrFile === "string" || jobOrFile instanceof URL;
    const atPath = isPath ? jobsAt(jobOrFile, withFiles) : [];
    const job = (isPath ? atPath.at(-1) : jobOrFile) as Job<Schema, Facts, Tables>;
    const placed = await mapPaths(paramsOf(job), params ?? {}, place);

    const run = await lake.run(job, placed as z.input<Schema>, {
      ...options,
      jobs: [...atPath, ...ownJobs(jobs, withFiles)],
    });
    const written: Record<string, Record<string, unknown>[]> = {};
    const existing = (await lake.tables()).map(({ name }) => name);
    // An upsert of no rows makes no table.
    for (const { table } of run.outputs)
      written[table] = existing.includes(table) ? await lake.query(`FROM ${identifier(table)}`) : [];
    return { tables: written as JsonTables<Tables>, run };
  });
}

/** A file's job, or a folder's jobs and then its pipeline. */
function jobsAt(path: string | URL, edit: (script: ScriptFile) => ScriptFile): Job[] {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [fileJob(edit(readScriptFile(path)))];
  const { scripts, folder } = findJobFiles(path instanceof URL ? fileURLToPath(path) : path, "testJob");
  if (scripts.length === 0) throw new UsageError(`${path} holds no .sql file`);
  const jobs = scripts.map((script) => fileJob(edit(script)));
  // No file's job can have a slash in its name.
  return [...jobs, folderPipeline(`${folder}/`, jobs)];
}
