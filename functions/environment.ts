import { MB } from "../lib/base/sizes.js";
import type { Environment } from "../lib/runs/handlers/environment.js";

export type JobsModule = () => Promise<object>;

/** What the construct tells its functions. */
export interface Settings {
  readonly SHOAL_LAKE: string;
  readonly SHOAL_CODE_VERSION: string;
  readonly SHOAL_MEMORY_MB: string;
  readonly SHOAL_DISK_MB: string;
}

export function lambdaEnvironment(ownJobs: JobsModule | undefined): Environment {
  const settings = process.env as unknown as Settings;
  return {
    lake: settings.SHOAL_LAKE,
    codeVersion: settings.SHOAL_CODE_VERSION,
    localFiles: false,
    machine: {
      memoryBytes: Number(settings.SHOAL_MEMORY_MB) * MB,
      diskBytes: Number(settings.SHOAL_DISK_MB) * MB,
      architecture: process.arch === "arm64" ? "arm64" : "x64",
    },
    async jobs() {
      const [{ jobsIn }, builtIn, own] = await Promise.all([
        import("../lib/runs/jobs.js"),
        import("../lib/jobs/index.js"),
        ownJobs?.(),
      ]);
      return jobsIn(builtIn, own ?? {});
    },
  };
}
