import { readdirSync } from "node:fs";
import { join } from "node:path";
import { rows } from "shoal";
import { testJob } from "shoal/testing";
import { expect, test } from "vitest";
import { shoal, shoalJson, startShoal } from "../support/cli.js";
import { newFile, newFolder } from "../support/files.js";
import { newSqlLake } from "./support.js";

async function withNumbers() {
  const lake = newSqlLake();
  await lake.sql("CREATE TABLE numbers PARTITIONED BY (part) AS SELECT n, n % 4 AS part FROM range(1000) AS t(n)");
  const flags = ["--lake", lake.location];
  return {
    ...lake,
    flags,
    cli: (...args: string[]) => shoal([...args, ...flags]),
    json: (...args: string[]) => shoalJson([...args, ...flags]),
  };
}

const TOTALS = `-- Add up the numbers below a bound
CREATE OR REPLACE TABLE totals AS SELECT part, sum(n) AS total FROM numbers WHERE n < $upper_bound GROUP BY part;
SELECT sum(total) AS total FROM totals`;

test("a SELECT prints the same whether it is spread or not, and writes nothing to the lake", async () => {
  const lake = await withNumbers();
  const query = `-- a comment first
    WITH some_numbers AS (FROM numbers WHERE n >= $least)
    SELECT part, part, sum(n) * 100000000000000000000, INTERVAL (part) DAY AS "A span", (part, 'a') AS pair, NULL,
      max(n)::UTINYINT // 2 AS tiny, TIMESTAMPTZ '2026-01-01 00:00:00.000001Z' AS at
    FROM some_numbers WHERE n < 200 GROUP BY part ORDER BY part DESC;`;
  const before = await lake.objects("");
  const [here, spread] = await Promise.all(
    [[], ["--partitions", "3", "--workers", "1"]].map((flags) =>
      lake.cli("sql", query, "--param", "least=100", ...flags),
    ),
  );
  expect(here).toMatchObject({ code: 0, stderr: "" });
  expect(here.stdout).toMatch(/^part +part_1 .* A span .*\n.*\n +3 +3 +377500000000000000000000 +.*00:00:00.000001/);
  expect(spread.stderr).toMatch(/numbers/);
  expect(spread.stdout).toBe(here.stdout);
  expect(await lake.objects("")).toEqual(before);
});

test("a script from standard input is a run, which is capped, resumed, and prints its final SELECT", async () => {
  const lake = await withNumbers();
  const cwd = newFolder();
  const args = ["sql", "--file", "-", "--param", "upper_bound=10", "--max-cost", "0.0000001", "--json", ...lake.flags];
  const capped = await startShoal(args, { cwd, input: Buffer.from(`\uFEFF${TOTALS}`, "utf16le") }).ended;
  const { runId, job, error } = JSON.parse(capped.stdout);
  expect([capped.code, job, error.message]).toEqual([1, "sql", expect.stringContaining("--max-cost")]);
  expect(await lake.json("resume", runId, "--max-cost", "1")).toMatchObject({
    status: "succeeded",
    sql: TOTALS,
    outputs: [{ table: "totals", rows: 4 }],
    rows: [{ total: 45 }],
  });
  expect(readdirSync(cwd)).toEqual([]);
});

test("--explain shows what would be read, and runs nothing", async () => {
  const lake = await withNumbers();
  const { stdout } = await lake.cli("sql", "SELECT max(n) FROM numbers WHERE part = $p", "--param", "p=1", "--explain");
  expect(stdout).toMatch(/reads numbers: 1 of 4 files/);
  expect(readdirSync(join(lake.location, "runs"))).toHaveLength(1);
});

test("shoal sql refuses wrong use", async () => {
  const cases = [
    [["SELECT $a"], "$a has no value: add --param a=VALUE"],
    [["SELECT 1", "--param", "a=1"], "the SQL has no $a"],
    [["SELECT '$a'", "--param", "a=1"], "outside any quotes"],
    [["SELECT 1", "--file", "a.sql"], "not both"],
    [["--file", "absent.sql"], "absent.sql does not exist"],
  ] as const;
  for (const [args, message] of cases)
    expect(await shoal(["sql", ...args], { cwd: newFolder() })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
});

test("the .sql files of a folder are jobs, beside those of its module", async () => {
  const [lake, jobs] = [await withNumbers(), newFolder()];
  newFile("totals.sql", TOTALS, jobs);
  newFile("few_numbers.sql", "SELECT n FROM numbers WHERE n < 2 ORDER BY n", jobs);
  newFile("broken.sql", "CREATE TABEL a", jobs);
  newFile(
    "jobs.ts",
    `import { defineJob, range } from "shoal";
    export const ones = defineJob({ name: "ones", build: () => range("n", 1).writeTable("ones") });`,
    jobs,
  );

  const listed = await lake.json("jobs", "--jobs", jobs);
  expect(listed.map(({ name }) => name)).toEqual(expect.arrayContaining(["broken", "few_numbers", "ones", "totals"]));
  expect(listed.find(({ name }) => name === "totals")).toMatchObject({
    description: "Add up the numbers below a bound",
    params: { upper_bound: { type: "string" } },
  });
  const run = await lake.json("run", "totals", "--jobs", jobs, "--upper-bound", "5", "--output", "low");
  expect(run).toMatchObject({ job: "totals", outputs: [{ table: "low" }], rows: [{ total: 10 }] });
  await lake.json("run", "few_numbers", "--jobs", join(jobs, "few_numbers.sql"));
  expect(await lake.query("FROM few_numbers")).toEqual([{ n: 0 }, { n: 1 }]);
});

test("testJob tests a .sql file, on given tables and files", async () => {
  const file = newFile(
    "priced.sql",
    `CREATE TABLE priced AS SELECT item, count * price * $factor AS total
     FROM read_files($input) JOIN prices USING (item) ORDER BY item`,
  );
  const prices = rows({ item: "string", price: "int" }, [{ item: "tea", price: 2 }]);
  const given = { tables: { prices }, files: { "orders.csv": "item,count\ntea,3\n" } };
  const { tables } = await testJob(file, { ...given, params: { input: "orders.csv", factor: 10 } });
  expect(tables).toEqual({ priced: [{ item: "tea", total: 60 }] });
  await expect(testJob(file, { ...given, params: { input: "orders.csv" } })).rejects.toThrow("--factor is required");
});

test("lake.query neither writes nor reads files", async () => {
  const lake = await withNumbers();
  await expect(lake.query("CREATE TABLE a AS SELECT 1")).rejects.toThrow("expected one SELECT");
  await expect(lake.query(`FROM read_files('${newFile("a.csv", "n\n1\n")}')`)).rejects.toThrow("not allowed");
  expect(await lake.query("PIVOT numbers ON part USING max(n)")).toEqual([{ 0: 996, 1: 997, 2: 998, 3: 999 }]);
});

test("SHOW TABLES lists the lake's tables, however small they are", async () => {
  const cwd = newFolder();
  await shoal(["sql", "CREATE TABLE tiny AS SELECT 1 AS id"], { cwd });
  expect((await shoal(["sql", "show tables"], { cwd })).stdout).toContain("tiny");
});
