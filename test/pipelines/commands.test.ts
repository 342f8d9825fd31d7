import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openLake } from "shoal";
import { expect, test, vi } from "vitest";
import { RunStore, runIds } from "../../dist/lib/runs/run-store.js";
import { describeRun } from "../../dist/lib/runs/status.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { newCommandLine } from "../cli/harness.js";
import { newFolder } from "../support/files.js";
import { sqlFolder, statuses } from "./support.js";

const cache = { XDG_CACHE_HOME: newFolder() };
const newShoal = (jobs = join(import.meta.dirname, "jobs.ts")) => newCommandLine(cache, jobs);
const soon = (check) => vi.waitFor(check, { timeout: 60_000, interval: 50 });
const rowsOf = async ({ lake }) =>
  Object.fromEntries((await openLake(lake).tables()).map(({ name, rows }) => [name, rows]));

async function summaries({ lake }) {
  const stores = await Stores.open(lake);
  return Promise.all((await runIds(stores.lake)).reverse().map((id) => describeRun(new RunStore(stores.lake, id))));
}

/** Starts `copy`, and waits until it is in the task of its second step. */
async function startHeld(shoal) {
  const gate = join(newFolder(), "gate");
  const command = shoal.start("run", "copy", "--gate", gate);
  await soon(() => expect(existsSync(`${gate}.reached`), command.output.stderr).toBe(true));
  const [run] = await summaries(shoal);
  return { ...command, run, gate, open: () => writeFileSync(gate, "") };
}

test("a cancelled pipeline keeps its finished steps, and a resume goes on with the run of the one that was stopped", async () => {
  const shoal = newShoal();
  const { run, ended, open } = await startHeld(shoal);
  expect(statuses(run)).toEqual({ count: "succeeded", gated: "running", last: "pending" });
  expect((await shoal.run("cancel", run.runId)).stdout).toContain("What has succeeded stays published");
  open();
  expect(await ended).toMatchObject({ code: 1, stderr: expect.stringContaining(`shoal resume ${run.runId}`) });
  expect(await rowsOf(shoal)).toEqual({ source: 1 });
  expect((await shoal.run("status", run.runId)).stdout).toMatch(
    /: cancelled\n.*gated +cancelled +\d{8}-.*last +not run/s,
  );

  const resumed = await shoal.json("resume", run.runId);
  expect(resumed.steps.slice(0, 2).map(({ runId }) => runId)).toEqual(run.steps.slice(0, 2).map(({ runId }) => runId));
  expect(await rowsOf(shoal)).toEqual({ source: 1, copied: 1, finished: 1 });
});

test("a pipeline waits only for one that shares a table, and a killed one neither blocks it nor undoes its work", async () => {
  const shoal = newShoal();
  const { run, child, ended, gate, open } = await startHeld(shoal);
  const second = shoal.start("run", "copy", "--gate", gate);
  await shoal.json("run", "apart");
  await soon(() => expect(second.output.stderr).toContain(`Waiting for run ${run.runId}`));
  expect((await summaries(shoal)).filter(({ waitingFor }) => waitingFor === run.runId)).toHaveLength(1);
  child.kill("SIGKILL");
  await ended;
  open();
  expect((await second.ended).code).toBe(0);
  expect(statuses((await summaries(shoal))[0])).toEqual({ count: "succeeded", gated: "failed", last: "pending" });

  // Its step was planned when the source had one row.
  await shoal.json("resume", run.runId);
  expect(await rowsOf(shoal)).toEqual({ source: 2, copied: 2, finished: 2, elsewhere: 1 });
});

const SCRIPTS = {
  log: "CREATE TABLE IF NOT EXISTS log (n INT); INSERT INTO log VALUES ($n)",
  total: "SELECT sum(n)::INT AS total FROM log",
  twice: "SELECT 2 * total AS twice FROM total",
};

test("a folder is a pipeline beside its jobs, and a resume takes a mended file", async () => {
  const folder = sqlFolder("nightly", { ...SCRIPTS, total: "SELECT sum(m) FROM log" });
  const shoal = newShoal(folder);
  expect((await shoal.json("jobs")).map(({ name }) => name)).toEqual(
    expect.arrayContaining(["log", "nightly", "total"]),
  );
  const { code, stdout, stderr } = await shoal.run("run", "nightly", "--n", "4", "--json");
  expect([code, stderr]).toEqual([1, expect.stringMatching(/step total failed: .*total\.sql:1:/)]);

  writeFileSync(join(folder, "total.sql"), SCRIPTS.total);
  const { steps, estimatedCost } = await shoal.json("explain", "nightly", "--n", "4");
  expect(steps).toMatchObject([
    { name: "log", explanation: { outputs: [{ table: "log", mode: "append" }] } },
    { name: "total", after: ["log"], explanation: {} },
    { name: "twice", unplanned: expect.stringContaining("there is no table total") },
  ]);
  expect(estimatedCost.usd).toBeCloseTo(
    steps[0].explanation.estimatedCost.usd + steps[1].explanation.estimatedCost.usd,
    6,
  );

  await shoal.json("resume", JSON.parse(stdout).runId);
  expect(await openLake(shoal.lake).query("FROM twice")).toEqual([{ twice: 8 }]);
});

test("--max-cost is for all the steps together", async () => {
  const shoal = newShoal(sqlFolder("nightly", SCRIPTS));
  const whole = await shoal.json("run", "nightly", "--n", "1");
  const costs = (await summaries(shoal)).slice(1).map(({ cost }) => cost.usd);
  expect(whole.cost.usd).toBeGreaterThan(costs[0] + costs[1] + costs[2]);

  // Enough for any one step, and most of its cost is in requests and transitions, which do not vary.
  const { stdout, stderr } = await shoal.run(
    "run",
    "nightly",
    "--n",
    "1",
    "--max-cost",
    `${1.2 * Math.max(...costs)}`,
    "--json",
  );
  const stopped = JSON.parse(stdout);
  expect(statuses(stopped)).toMatchObject({ log: "succeeded", twice: expect.not.stringMatching("succeeded") });
  expect(stderr).toContain(`shoal resume ${stopped.runId} --max-cost USD --lake ${shoal.lake}`);
  await shoal.json("resume", stopped.runId, "--max-cost", "1");
  expect(await openLake(shoal.lake).query("FROM twice")).toEqual([{ twice: 4 }]);
});

test("after the row that failed a check is deleted, a resume can be told to ignore that change", async () => {
  const silver = `CREATE TABLE IF NOT EXISTS silver (n INT); INSERT INTO silver FROM only_new(log);
    CHECK TABLE silver (CONSTRAINT positive CHECK (n > 0))`;
  const log = "CREATE TABLE IF NOT EXISTS log (n INT); INSERT INTO log VALUES ($n), (5)";
  const shoal = newShoal(sqlFolder("nightly", { log, silver }));
  await shoal.json("run", "nightly", "--n", "1");
  const { stdout, stderr } = await shoal.run("run", "nightly", "--n", "0", "--json");
  expect(stderr).toContain("That step published nothing");
  await shoal.json("sql", "DELETE FROM log WHERE n = 0");
  await shoal.json("resume", JSON.parse(stdout).runId, "--ignore-changes");
  expect(await rowsOf(shoal)).toEqual({ log: 3, silver: 3 });
});
