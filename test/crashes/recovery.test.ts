import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { version as duckdbVersion } from "@duckdb/node-api";
import { expect, test, vi } from "vitest";
import { JOBS, newCommandLine } from "../cli/harness.js";
import { newFile, newFolder } from "../support/files.js";

const PATIENCE = { timeout: 60_000, interval: 20 };

/** Runs the job whose task with id 2 misbehaves as told. On one worker, the tasks run as 3, 0, 1, 2. */
function steered(how: string, jobs?: string) {
  const cli = newCommandLine({}, jobs);
  const folder = newFolder();
  const marker = newFile(how, "", folder);
  const log = () =>
    (existsSync(join(folder, "log")) ? readFileSync(join(folder, "log"), "utf8").trim().split("\n") : []).map((line) =>
      line.split(" ").map(Number),
    );
  const started = () => log().map(([id]) => id);
  return {
    ...cli,
    args: ["run", "steered", "--folder", folder, "--workers", "1"],
    mend: () => rmSync(marker),
    started,
    workerPid: () => log().at(-1)?.[1] ?? 0,
    untilStuck: () => vi.waitUntil(() => started().includes(2), PATIENCE),
    lastRun: async () => (await cli.json("runs"))[0],
    total: async () => (await cli.json("sql", "SELECT count(*) AS rows, sum(value) AS total FROM numbers"))[0],
  };
}
const WHOLE = { rows: 4, total: 6 };

test("a worker that crashes once is replaced, and one that always does fails the run", async () => {
  const once = steered("crash-once");
  await once.json(...once.args);
  expect([once.started(), await once.total()]).toEqual([[3, 0, 1, 2, 2], WHOLE]);
  const always = steered("crash");
  expect(await always.run(...always.args)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("a worker crashed (SIGKILL)"),
  });
});

test("a job's own fault is not retried, can be replayed, and a resume repeats no finished task", async () => {
  const { run, json, args, mend, started, lastRun, total, contents } = steered("throw");
  await run(...args);
  const { runId, error } = await lastRun();
  expect([started(), error]).toMatchObject([[3, 0, 1, 2], { stage: 1, task: 3 }]);

  const before = contents();
  expect(await run("replay", runId, "3")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("two is too many"),
  });
  mend();
  expect(await json("replay", runId, "2.3")).toMatchObject({ rows: 1 });
  expect(contents()).toEqual(before);

  expect(await json("resume", runId)).toMatchObject({ runId, status: "succeeded" });
  expect([started().slice(4), await total()]).toEqual([[2, 2, 2], WHOLE]);
  expect(await run("resume", runId)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("has already succeeded"),
  });
});

test("a resume under other job code is refused", async () => {
  const source = readFileSync(JOBS, "utf8");
  const copy = newFile("jobs.ts", source);
  const { run, args, lastRun } = steered("throw", copy);
  await run(...args);
  writeFileSync(copy, source.replace("two is too many", "two is fine"));
  expect(await run("resume", (await lastRun()).runId)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("code has changed"),
  });
});

test("a resume under another engine is refused", async () => {
  const { run, args, mend, lastRun, lake } = steered("throw");
  await run(...args);
  mend();
  const { runId } = await lastRun();
  const path = join(lake, "runs", runId, "plan.json");
  const plan = JSON.parse(readFileSync(path, "utf8"));
  expect(plan.engineVersion).toContain(`DuckDB ${duckdbVersion().slice(1)}`);
  for (const engineVersion of [plan.engineVersion.replace(/DuckDB .*/, "DuckDB 1.0.0"), undefined]) {
    writeFileSync(path, JSON.stringify({ ...plan, engineVersion }));
    expect(await run("resume", runId)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("planned by another version of Shoal or DuckDB"),
    });
  }
});

test("cancel from another command stops the run before it publishes", async () => {
  const { run, json, start, args, mend, untilStuck, lastRun } = steered("wait");
  const { ended } = start(...args);
  await untilStuck();
  const { runId, status, stages } = await lastRun();
  expect([status, stages[1]]).toMatchObject(["running", { tasks: 4, tasksDone: 3 }]);
  expect((await run("resume", runId)).stderr).toContain("is still running");
  expect(await json("cancel", runId)).toMatchObject({ status: "cancelled" });
  mend();
  expect((await ended).code).toBe(1);
  expect(await json("tables")).toEqual([]);
});

test.each([
  [
    "SIGINT",
    "cancelled",
    /was cancelled, and has published nothing.\nThe run has stopped. To go on with it: shoal resume /,
  ],
  ["SIGKILL", "failed", /^(Stage.*\n)*$/],
] as const)("after %s the run is %s, no worker is left, and it can be resumed", async (signal, status, message) => {
  const { json, start, args, mend, untilStuck, lastRun, workerPid, total } = steered("wait");
  const { child, ended } = start(...args);
  await untilStuck();
  child.kill(signal);
  // The worker shares the command's stderr, so this waits for it too.
  expect((await ended).stderr).toMatch(message);
  const stuck = workerPid();
  const run = await lastRun();
  expect(run.status).toBe(status);
  mend();
  await json("resume", run.runId);
  expect(workerPid()).not.toBe(stuck);
  expect(await total()).toEqual(WHOLE);
});

test("--max-cost stops before a stage that would pass it, and explain estimates the whole", async () => {
  const { run, json, args, started, lastRun, total } = steered("nothing");
  const { estimatedCost } = await json("explain", ...args.slice(1));
  const stopped = await run(...args, "--max-cost", String(estimatedCost.usd / 3));
  expect(stopped).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/stopped before stage 2 .*--max-cost is \$0\.000\d+/),
  });
  expect(started()).toEqual([]);
  const { cost } = await json("resume", (await lastRun()).runId, "--max-cost", "1");
  expect(await total()).toEqual(WHOLE);
  expect(cost.requests / estimatedCost.requests).toSatisfy((ratio: number) => ratio > 0.5 && ratio < 2);
});

test("a commit that is interrupted after its commit point is finished by the next reader, and counts once", async () => {
  const { run, json, lake } = newCommandLine();
  // A file where the tables' folder should be stops the commit just as it publishes.
  const obstacle = newFile("tables", "", lake);
  expect((await run("run", "pair")).code).toBe(1);
  rmSync(obstacle);
  expect(await json("tables")).toMatchObject([{ name: "first", rows: 1 }]);
  expect(await json("show", "first")).toEqual([{ id: 0 }]);
  const [{ runId }] = await json("runs");
  expect((await json("resume", runId)).outputs).toMatchObject([{ rows: 1 }, { rows: 2 }]);
  expect(await json("tables")).toMatchObject([
    { name: "first", files: 1 },
    { name: "second", rows: 2 },
  ]);
});

test("a commit whose staged files are gone publishes nothing", async () => {
  const { run, json, args, mend, lastRun, lake } = steered("throw");
  await run(...args, "--also-one");
  mend();
  rmSync(join(lake, "staging"), { recursive: true });
  expect((await run("resume", (await lastRun()).runId)).stderr).toMatch(/the staged file for .* is gone/);
  expect(await json("tables")).toEqual([]);
});

test("a worker whose heap fills is replaced, and its task is split", async () => {
  const { json } = newCommandLine();
  const { stages } = await json("run", "greedy", "--wants", "memory", "--memory", "256MB");
  expect(stages[1]).toMatchObject({ tasks: 2, tasksDone: 2, splits: 1 });
  expect(await json("sql", "SELECT count(*) AS rows, sum(value) AS total FROM numbers")).toEqual([
    { rows: 8, total: 28 },
  ]);
});

test("a group that takes too long is named, and a resume with more time finishes it", async () => {
  const folder = newFolder();
  const { run, json } = newCommandLine({ TEST_RELIEF: join(folder, "relief") });
  const failed = await run("run", "greedy", "--wants", "time", "--grouped", "--task-timeout", "4", "--json");
  expect(failed.stderr).toMatch(/ran out of time on the 8 rows with team = red, which cannot be split.*--task-timeout/);
  newFile("relief", "", folder);
  expect((await json("resume", JSON.parse(failed.stdout).runId)).outputs).toMatchObject([{ rows: 8 }]);
});
