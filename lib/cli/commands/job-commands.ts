import { Command } from "commander";
import { UsageError } from "../../base/errors.js";
import type { Job } from "../../dataset/job.js";
import { findJob, paramsOf, parseParams } from "../../runs/jobs.js";
import { mapPaths } from "../../runs/params.js";
import type { RunRequest } from "../../runs/records.js";
import { type RunOptions, tuningOf } from "../../runs/tuning.js";
import { absolute } from "../../storage/stores.js";
import { addRunFlags, type GlobalFlags } from "../flags.js";
import { type JobSource, jobSource, loadJobs } from "../job-module.js";
import { addParamFlags } from "../param-flags.js";

/** A job with its flags read and checked. */
export interface JobCall {
  readonly job: Job;
  readonly source: JobSource;
  readonly request: Omit<RunRequest, "runId" | "trigger">;
  readonly flags: GlobalFlags & RunOptions & { readonly chart?: string };
}

/** Makes each job a subcommand of `run` and of `explain`, with a flag for each of its parameters. */
export async function addJobCommands(
  parents: { run: Command; explain: Command },
  module: string | undefined,
  words: readonly string[],
): Promise<void> {
  const source = await jobSource(module);
  const jobs = await loadJobs(source);
  const add = (parent: Command, act: (call: JobCall) => Promise<void>): void => {
    parent
      .helpCommand(false)
      .commandsGroup("Jobs:")
      .on("command:*", ([name]) => findJob(jobs, name));
    for (const job of jobs) {
      const command = parent.command(job.name).description(job.description ?? "");
      // Making flags of every job's schema would slow each command down.
      if (!words.includes(job.name)) continue;
      const given = addParamFlags(command, paramsOf(job), addRunFlags(new Command()).options);
      addRunFlags(command);
      command.action(async () => act(await callOf(job, source, given(), command.optsWithGlobals())));
    }
  };
  add(parents.run, async (call) => (await import("./run.js")).runJob(call));
  add(parents.explain, async (call) => (await import("./explain.js")).explainJob(call));
}

export async function callOf(
  job: Job,
  source: JobSource,
  given: Record<string, unknown>,
  flags: JobCall["flags"],
): Promise<JobCall> {
  parseParams(job, given);
  if (flags.output === "") throw new UsageError("--output is empty");
  const params = await mapPaths(paramsOf(job), given, absolute);
  return {
    job,
    source,
    flags,
    request: { job: job.name, params, output: flags.output, maxCost: flags.maxCost, tuning: tuningOf(flags) },
  };
}
