import { Command } from "commander";
import { z } from "zod";
import type { Job } from "../../dataset/job.js";
import { addBackfillFlags, addRunFlags } from "../../launch/flags.js";
import { callOf, type JobCall } from "../../launch/job-call.js";
import { type JobSource, jobSource, loadJobs } from "../../launch/job-module.js";
import { addParamFlags } from "../../launch/param-flags.js";
import { findJob, flagOf, paramsOf } from "../../runs/jobs.js";

/** Makes each job a subcommand of `run`, `explain` and `backfill`, with a flag for each of its parameters. */
export async function addJobCommands(
  parents: { run: Command; explain: Command; backfill: Command },
  module: string | undefined,
  words: readonly string[],
): Promise<void> {
  const source = await jobSource(module);
  const jobs = await loadJobs(source, words);
  const add = (parent: Command, declare: (command: Command, job: Job) => void): void => {
    parent
      .helpCommand(false)
      .commandsGroup("Jobs:")
      .on("command:*", ([name]) => findJob(jobs, name));
    for (const job of jobs) {
      const command = parent.command(job.name).description(job.description ?? "");
      // Making flags of every job's schema would slow each command down.
      if (words.includes(job.name)) declare(command, job);
    }
  };
  const calling = (act: (call: JobCall) => Promise<void>) => (command: Command, job: Job) => {
    const given = addParamFlags(command, paramsOf(job), addRunFlags(new Command(), job).options);
    addRunFlags(command, job);
    command.action(async () => act(await callOf(job, source, given(), command.optsWithGlobals())));
  };
  add(
    parents.run,
    calling(async (call) => (await import("./run.js")).runJob(call)),
  );
  add(
    parents.explain,
    calling(async (call) => (await import("./explain.js")).explainJob(call)),
  );
  if (words.includes("backfill")) add(parents.backfill, (command, job) => declareBackfill(command, job, source));
}

/** A parameter whose flag is one of the backfill's own is given with `--param`. */
function declareBackfill(command: Command, job: Job, source: JobSource): void {
  const own = addBackfillFlags(new Command()).options.map(({ long }) => long);
  const fields = Object.entries(paramsOf(job).shape).filter(([name]) => !own.includes(flagOf(name)));
  const given = addParamFlags(command, z.object(Object.fromEntries(fields)), addRunFlags(new Command(), job).options);
  addRunFlags(addBackfillFlags(command), job).action(async ({ explain = false }) => {
    const [{ backfillCall }, { backfill }] = await Promise.all([
      import("../../launch/backfill.js"),
      import("./backfill.js"),
    ]);
    await backfill(await backfillCall(job, source, given(), command.optsWithGlobals()), explain);
  });
}
