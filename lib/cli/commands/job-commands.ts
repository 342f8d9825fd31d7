import { Command } from "commander";
import { addRunFlags } from "../../launch/flags.js";
import { callOf, type JobCall } from "../../launch/job-call.js";
import { jobSource, loadJobs } from "../../launch/job-module.js";
import { addParamFlags } from "../../launch/param-flags.js";
import { findJob, paramsOf } from "../../runs/jobs.js";

/** Makes each job a subcommand of `run` and of `explain`, with a flag for each of its parameters. */
export async function addJobCommands(
  parents: { run: Command; explain: Command },
  module: string | undefined,
  words: readonly string[],
): Promise<void> {
  const source = await jobSource(module);
  const jobs = await loadJobs(source, words);
  const add = (parent: Command, act: (call: JobCall) => Promise<void>): void => {
    parent
      .helpCommand(false)
      .commandsGroup("Jobs:")
      .on("command:*", ([name]) => findJob(jobs, name));
    for (const job of jobs) {
      const command = parent.command(job.name).description(job.description ?? "");
      // Making flags of every job's schema would slow each command down.
      if (!words.includes(job.name)) continue;
      const given = addParamFlags(command, paramsOf(job), addRunFlags(new Command(), job).options);
      addRunFlags(command, job);
      command.action(async () => act(await callOf(job, source, given(), command.optsWithGlobals())));
    }
  };
  add(parents.run, async (call) => (await import("./run.js")).runJob(call));
  add(parents.explain, async (call) => (await import("./explain.js")).explainJob(call));
}
