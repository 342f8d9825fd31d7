import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { shoal } from "../support/cli.js";
import { newFile, newFolder } from "../support/files.js";
import { newCommandLine } from "./harness.js";

test("a job's parameters are its flags, results go to stdout and progress to stderr", async () => {
  const { run } = newCommandLine();
  const { code, stdout, stderr } = await run(
    "run",
    "numbers",
    "--up-to",
    "2",
    "--labels",
    "--",
    "a",
    "日本\x1b",
    "--squared",
  );
  expect([code, stdout]).toEqual([
    0,
    "value  label\n-----  -------------\n    1  --+a+日本\\x1b\n    4  --+a+日本\\x1b\n",
  ]);
  expect(stderr).toMatch(/^Stage 1 \(write numbers\): 1 task\n.*1 of 1 done.*\nWrote numbers: 2 rows in 1 file/);
  expect((await run("run", "numbers", "--help")).stdout).toMatch(/--up-to <number> +The last number \(default: 3\)/);
  expect((await run("jobs")).stdout).toMatch(/numbers +Count up\n.*taxi-ingest/s);
});

test("--json describes a run, and runs, status, tables and sql find it again", async () => {
  const { json, run, lake } = newCommandLine();
  const first = await json("run", "numbers", "--output", "renamed");
  const second = await json("run", "pair", "--output", "my");
  expect(first).toMatchObject({
    status: "succeeded",
    seconds: expect.any(Number),
    counters: {},
    outputs: [{ table: "renamed", rows: 3, files: 1, bytes: expect.any(Number) }],
    stages: [
      {
        tasks: 1,
        rows: 3,
        bytesRead: expect.any(Number),
        bytesWritten: first.outputs[0].bytes,
        requests: expect.any(Number),
      },
    ],
    cost: { billed: false, transitions: 12 },
  });
  expect(await json("runs")).toEqual([second, first]);
  expect((await run("status", first.runId)).stdout).toContain(`Run ${first.runId} of numbers: succeeded`);
  expect(await json("tables")).toMatchObject([
    { name: "my_first", rows: 1 },
    { name: "my_second", rows: 2 },
    { name: "renamed" },
  ]);
  expect(await json("sql", "SELECT sum(value) AS total FROM renamed JOIN my_second ON value = id")).toEqual([
    { total: 1 },
  ]);
  expect((await run("tables", "renamed", "--ddl")).stdout).toBe(
    "CREATE EXTERNAL TABLE IF NOT EXISTS `shoal`.`renamed` (\n  `value` bigint,\n  `label` string\n)\n" +
      `STORED AS PARQUET\nLOCATION '${lake}/tables/renamed/';\n`,
  );
});

describe("a mistake gives one clear message, the right exit code and an untouched table", () => {
  const { run, contents } = newCommandLine();
  const throwing = newFolder();
  newFile("throw", "", throwing);
  let before: object;
  beforeAll(async () => {
    await run("run", "numbers");
    before = contents("tables");
  });

  test.concurrent.each([
    [["run", "taxi-ingest", "--input", "absent.csv", "--table", "numbers"], 1, /absent\.csv does not exist/],
    [["run", "misspelt"], 1, /there is no column "valeu". The columns are: value, label/],
    [["run", "broken"], 1, /broken: no plan today/],
    [["run", "steered", "--folder", throwing], 1, /mapBatches: two is too many/],
    [["show", "absent"], 1, /there is no table absent .* The tables are: numbers/],
    [["status", "absent"], 1, /there is no run absent/],
    [["sql", "FROM absent"], 1, /there is no table absent/],
    [["sql", "SELEC 1"], 1, /syntax error/],
    [["run", "numbers", "--colour"], 2, /unknown option '--colour'/],
    [["run", "numbers", "--up-to", "0"], 2, /--up-to: Too small/],
    [["run", "numbers", "--split-size", "large"], 2, /Expected a size/],
    [["run", "numbers", "--output", "../up"], 2, /cannot name a table/],
    [["run", "numbrs"], 2, /there is no job numbrs. The jobs are: .*numbers/],
    [["run", "taxi-ingest"], 2, /--input is required/],
    [["run", "taxi-routes", "--at", "2013-02-30 09:45"], 2, /--at: expected a time such as/],
    [["run", "taxi-areas", "--month", "2013-03"], 2, /give either --at, or all of --month, --weekday and --time/],
  ])("%j", async (args, code, message) => {
    const ended = await run(...args);
    const lines = ended.stderr
      .trimEnd()
      .split("\n")
      .filter((line) => !line.startsWith("Stage "));
    expect(lines).toEqual([expect.stringMatching(message)]);
    expect([ended.code, ended.stdout]).toEqual([code, ""]);
    expect(contents("tables")).toEqual(before);
  });

  test("--verbose adds where the job's own code threw", async () => {
    expect((await run("run", "steered", "--folder", throwing, "--verbose")).stderr).toMatch(
      /RangeError: two is too many\n +at .*jobs\.ts:\d+/,
    );
  });
});

test("a manifest from a later format is refused, and not misread", async () => {
  const { run, lake } = newCommandLine();
  await run("run", "numbers");
  const folder = join(lake, "catalog", "numbers", "manifests");
  const newest = join(folder, readdirSync(folder).sort()[0] ?? "");
  writeFileSync(newest, readFileSync(newest, "utf8").replace(/"formatVersion":\d+/, '"formatVersion":99'));
  expect(await run("show", "numbers")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("has format version 99"),
  });
});

test("a secret reaches the job's code, and no record, log or error", async () => {
  const key = "s3cret/value+";
  const { run, json, contents } = newCommandLine({ TEST_KEY: key });
  await json("run", "careless");
  expect(await json("show", "lengths")).toEqual([{ length: key.length }]);

  const leaking = await run("run", "careless", "--leak", "--verbose", "--json");
  const pasted = await run("run", "careless", "--key", key);
  expect(leaking.stderr).toMatch(/sending: '\[secret\]'.*refused: \?key=\[secret\]/s);
  expect(pasted).toMatchObject({ code: 2, stderr: expect.stringContaining("never the secret itself") });
  expect(JSON.stringify([leaking, pasted, contents()])).not.toContain("s3cret");
  expect((await run("run", "careless", "--key", "env:NOT_SET")).stderr).toContain(
    "the environment variable NOT_SET is not set",
  );
});

test("the demo prints routes and areas, in ./lake by default", async () => {
  const cwd = newFolder();
  const { code, stdout } = await shoal(["demo"], { cwd });
  expect(code).toBe(0);
  expect(stdout).toMatch(/rank +pickup_x.*\n +10 .*rank +x +y +profit.*\n +10 /s);
  expect(readdirSync(join(cwd, "lake", "tables"))).toEqual(["demo_taxi_areas", "demo_taxi_routes", "demo_trips"]);
});
