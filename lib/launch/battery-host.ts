import { availableParallelism, cpus } from "node:os";
import { plural } from "../base/words.js";
import type { JobRegistry } from "../batteries/check.js";
import type { Host } from "../batteries/run.js";
import { GENERATORS } from "../jobs/generators.js";
import { findJob, paramsOf } from "../runs/jobs.js";
import { defaultWorkers, localMachine } from "../runs/local/machine.js";
import { mapPaths } from "../runs/params.js";
import { newRunId } from "../runs/run-store.js";
import { Uploads } from "../runs/stack/uploads.js";
import { isS3 } from "../storage/stores.js";
import { callOf } from "./job-call.js";
import { type JobSource, loadJobs } from "./job-module.js";
import { startRun } from "./starting.js";
import type { Target } from "./target.js";

export async function registryOf(source: JobSource): Promise<JobRegistry> {
  return { jobs: await loadJobs(source), generators: GENERATORS };
}

/** Runs the jobs of one battery as `shoal run` would. */
export function hostOf(target: Target, source: JobSource): Host {
  const { lake, stores, stack } = target;
  const uploads = new Uploads(stores, newRunId());
  // Uploads each input once for the battery, and not for each of its runs.
  const reachable = async (path: string): Promise<string> => (!stack || isS3(path) ? path : uploads.add(path));
  return {
    lake,
    stores,
    machine: stack ? `the stack ${stack.name}` : thisMachine(),
    workersFor: ({ workers, memory }) => (stack ? undefined : (workers ?? defaultWorkers(localMachine(memory)))),
    async run(name, given, options) {
      const job = findJob(await loadJobs(source), name);
      const params = await mapPaths(paramsOf(job), given, reachable);
      const call = await callOf(job, source, params, { stack: stack?.name, ...options });
      return (await startRun(call, target, "battery")).finish();
    },
  };
}

function thisMachine(): string {
  return [plural(availableParallelism(), "core"), cpus()[0]?.model.trim()].filter(Boolean).join(" of ");
}
