import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { BUILT_IN } from "../../dist/lib/jobs/by-name.js";
import * as all from "../../dist/lib/jobs/index.js";
import { jobSource, loadJobs } from "../../dist/lib/launch/job-module.js";
import { jobsIn } from "../../dist/lib/runs/jobs.js";
import { shoal } from "../support/cli.js";
import { newFile, newFolder } from "../support/files.js";

test("a run loads only the built-in job that it names, and every one can be named", async () => {
  const source = await jobSource(undefined);
  expect([...BUILT_IN.keys()]).toEqual(jobsIn(all).map(({ name }) => name));
  for (const job of jobsIn(all)) expect(await loadJobs(source, ["run", job.name])).toEqual([job]);
  expect(await loadJobs(source, ["run", "unknown"])).toHaveLength(BUILT_IN.size);
});

test("a --jobs module is compiled again only when something that it depends on has changed", async () => {
  const [folder, cache] = [newFolder(), newFolder()];
  const code = `import { defineJob } from "shoal"; import { name } from "./name";
    export const job = defineJob({ name, build: () => [] });`;
  const module = newFile("jobs.ts", code, folder);
  newFile("name.js", 'export const name = "first-name";', folder);
  const list = async (env = {}) => {
    await sleep(50);
    return (await shoal(["jobs", "--jobs", module], { cwd: folder, env: { XDG_CACHE_HOME: cache, ...env } })).stdout;
  };
  const withNoCompiler = { ESBUILD_BINARY_PATH: newFile("esbuild", "") };
  expect(await list(withNoCompiler)).toBe("");
  expect(await list()).toContain("first-name");
  expect(await list(withNoCompiler)).toContain("first-name");
  newFile("name.js", 'export const name = "other-name";', folder);
  expect(await list()).toContain("other-name");
  newFile("name.ts", 'export const name = "third-name";', folder);
  expect(await list()).toContain("third-name");
});
