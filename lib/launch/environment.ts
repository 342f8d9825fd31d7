import type { Environment } from "../runs/handlers/environment.js";
import { localMachine } from "../runs/local/machine.js";
import { engineVersion } from "./engine-version.js";
import { type JobSource, loadJobs } from "./job-module.js";

/** Plain data, so that the command and its worker processes can each make the same environment from it. */
export interface LocalSettings {
  readonly lake: string;
  readonly memory?: number;
  readonly source: JobSource;
}

export function localEnvironment({ lake, memory, source }: LocalSettings): Environment {
  return {
    lake,
    machine: localMachine(memory),
    localFiles: true,
    codeVersion: source.codeVersion,
    engineVersion: engineVersion(),
    jobs: (name) => loadJobs(source, [name]),
    select: async (...query) => (await import("../runs/local/scratch-run.js")).selectInProcess(...query),
  };
}
