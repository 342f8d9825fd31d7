import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { openLake } from "shoal";
import { expect, test, vi } from "vitest";
import { shoal, shoalJson, startShoal } from "../support/cli.js";
import { newFolder, ROOT } from "../support/files.js";
import { newStudy, unzip } from "./support.js";

const env = { XDG_CACHE_HOME: newFolder() };

test("from its zip, a battery with one broken data set finishes the others, reports it and keeps its results", async () => {
  const [study, zip] = [newStudy(), join(newFolder(), "study.zip")];
  expect(await shoal(["battery", study, "--workers", "1", "--zip", zip], { env })).toMatchObject({ code: 0 });
  rmSync(dirname(dirname(study)), { recursive: true });
  const cwd = await unzip(zip);
  // In place of the install, which test/package makes.
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(ROOT, join(cwd, "node_modules", "shoal"), "junction");
  const options = { cwd, encoding: "utf8", env: { ...process.env, ...env } } as const;
  const { status, stdout, stderr } = spawnSync(process.execPath, ["run.mjs", "--chart", "chart.svg"], options);

  expect(stderr).toMatch(/Failed: input=data\/broken.csv, 1 worker: .*broken.csv, line 3.*1 of 3 runs failed/s);
  expect(status).toBe(1);
  expect(stdout).toMatch(/rows\/s\n.*\n.*sales.csv +1 +1\/1 +[\d.]+ +\d+\n.*broken.csv +1 +0\/1 +- +-\n.* 1\/1 /);
  expect(readFileSync(join(cwd, "chart.svg"), "utf8")).toMatch(/Seconds.*>failed<.*Rows a second.*1 run failed/s);
  const lake = openLake(join(cwd, "lake"));
  expect(await lake.query("FROM totals ORDER BY total")).toEqual([{ total: 6 }, { total: 30 }]);
  const runs = await lake.query("SELECT run_id, status, rows_read, seconds FROM battery_runs ORDER BY run_id");
  expect(runs.map((run) => [run.status, run.rows_read])).toEqual([
    ["succeeded", 3],
    ["failed", null],
    ["succeeded", 2],
  ]);
  expect(await shoalJson(["status", runs[2].run_id], { cwd })).toMatchObject({
    trigger: "battery",
    seconds: runs[2].seconds,
  });
});

test("flags make a battery; Ctrl-C stops it, and it keeps the runs that had ended", async () => {
  const cwd = newFolder();
  const flags = ["--job", "taxi-grid", "--workers", "1,2", "--repeats", "500", "--json"];
  const { child, output, ended } = startShoal(["battery", ...flags], { cwd });
  await vi.waitFor(() => expect(output.stderr).toContain("Run 3 of 1000: 1 worker"), { timeout: 120_000 });
  child.kill("SIGINT");
  const { code, stdout, stderr } = await ended;

  expect(stderr).toMatch(/stopped after \d of 1,000 runs/);
  expect(code).toBe(1);
  const record = JSON.parse(stdout);
  const [one, two] = record.results;
  expect(two.efficiency).toBeCloseTo(one.seconds / two.seconds / 2);
  expect(await shoalJson(["batteries"], { cwd })).toEqual([{ ...record, status: "stopped" }]);
  const kept = await openLake(join(cwd, "lake")).query("SELECT workers, efficiency FROM battery_results");
  expect(kept).toEqual([
    { workers: 1, efficiency: 1 },
    { workers: 2, efficiency: two.efficiency },
  ]);
});

test("flags replace what the file says", async () => {
  const flags = ["--param", "input=a.csv", "--param", "input=b.csv", "--partitions", "auto,4", "--dry-run"];
  const combination = { setting: "", params: { input: ["a.csv", "b.csv"] } };
  expect(await shoalJson(["battery", newStudy("partitions: 9"), ...flags], { env })).toEqual([
    combination,
    { ...combination, partitions: 4 },
  ]);
});

test("a mistake is wrong use, and a flag's is not blamed on the file", async () => {
  const { code, stderr } = await shoal(["battery", newStudy("repeats: 2"), "--repeats", "often"], { env });
  expect([code, stderr]).toEqual([2, "shoal: the flags: repeats: expected a whole number\n"]);
});
