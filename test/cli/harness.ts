import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { shoal, shoalJson, startShoal } from "../support/cli.js";
import { newFolder } from "../support/files.js";

export const JOBS = join(import.meta.dirname, "jobs.ts");

/** The command line, on a new lake, with the test's own jobs. */
export function newCommandLine(env: NodeJS.ProcessEnv = {}, jobs = JOBS) {
  const lake = newFolder();
  const flags = ["--lake", lake, "--jobs", jobs];
  const options = { env: { XDG_CACHE_HOME: newFolder(), ...env } };
  return {
    lake,
    run: (...args: string[]) => shoal([...args, ...flags], options),
    json: (...args: string[]) => shoalJson([...args, ...flags], options),
    start: (...args: string[]) => startShoal([...args, ...flags], options),
    /** Every file under a folder of the lake, with its content. */
    contents(folder = "") {
      const names = readdirSync(join(lake, folder), { recursive: true, encoding: "utf8" });
      const files = names.filter((name) => statSync(join(lake, folder, name)).isFile());
      return Object.fromEntries(files.map((name) => [name, readFileSync(join(lake, folder, name), "latin1")]));
    },
  };
}
