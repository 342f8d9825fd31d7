import { MB } from "../lib/base/sizes.js";
import type { Environment } from "../lib/runs/handlers/environment.js";
import type { JobFiles } from "../lib/script/files.js";
import type { AnnounceSettings } from "../lib/triggers/announce.js";
import type { TriggerSettings } from "../lib/triggers/trigger.js";
import { startSecondCopy } from "./second-copy.js";

export type JobsModule = () => Promise<object>;

/** The environment variables that the construct gives the state machine's functions. */
export type RunVariables = {
  readonly SHOAL_LAKE: string;
  readonly SHOAL_STACK: string;
  readonly SHOAL_CONCURRENCY: string;
  readonly SHOAL_CODE_VERSION: string;
  readonly SHOAL_MEMORY_MB: string;
  readonly SHOAL_DISK_MB: string;
  /** Absent when the catalog is off. */
  readonly SHOAL_GLUE_DATABASE?: string;
};

/** The environment variables of the trigger function. */
export type TriggerVariables = {
  readonly SHOAL_LAKE: string;
  readonly SHOAL_STACK: string;
  readonly SHOAL_STATE_MACHINE: string;
  /** JSON. */
  readonly SHOAL_REQUESTABLE: string;
};

export function lambdaEnvironment(ownJobs: JobsModule | undefined, { scripts, folder }: JobFiles): Environment {
  const variables = process.env as RunVariables;
  const { SHOAL_LAKE: lake, SHOAL_GLUE_DATABASE: database } = variables;
  return {
    lake,
    codeVersion: variables.SHOAL_CODE_VERSION,
    localFiles: false,
    machine: {
      memoryBytes: Number(variables.SHOAL_MEMORY_MB) * MB,
      diskBytes: Number(variables.SHOAL_DISK_MB) * MB,
      architecture: process.arch === "arm64" ? "arm64" : "x64",
    },
    async jobs() {
      const [{ jobsIn }, builtIn, own] = await Promise.all([
        import("../lib/runs/jobs.js"),
        import("../lib/jobs/index.js"),
        ownJobs?.(),
      ]);
      const jobs = jobsIn(builtIn, own ?? {});
      if (scripts.length === 0) return jobs;
      const { sqlJobs } = await import("../lib/script/folder.js");
      return jobsIn(
        jobs,
        sqlJobs(
          scripts,
          folder,
          jobs.map(({ name }) => name),
        ),
      );
    },
    select: async (...query) => (await import("../lib/runs/local/scratch-run.js")).selectInProcess(...query),
    startSecondCopy,
    async syncCatalog(table, newest) {
      if (database === undefined) return;
      const { GlueCatalog } = await import("../lib/catalog/glue.js");
      await new GlueCatalog(database, lake).sync(table, newest);
    },
  };
}

export function triggerSettings(): TriggerSettings {
  const { SHOAL_LAKE, SHOAL_STATE_MACHINE, SHOAL_REQUESTABLE } = process.env as TriggerVariables;
  return { lake: SHOAL_LAKE, stateMachineArn: SHOAL_STATE_MACHINE, requestable: JSON.parse(SHOAL_REQUESTABLE) };
}

export function announceSettings(): AnnounceSettings {
  const { SHOAL_LAKE, SHOAL_STACK } = process.env as RunVariables | TriggerVariables;
  return { lake: SHOAL_LAKE, stack: SHOAL_STACK };
}

export function stackConcurrency(): number {
  return Number((process.env as RunVariables).SHOAL_CONCURRENCY);
}
