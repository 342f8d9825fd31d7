import { defineJob, definePipeline, inputPaths, query, range, rows, sql, table, z } from "shoal";
import { testJob } from "shoal/testing";
import { describe, expect, test, vi } from "vitest";
import { tablesNamedIn } from "../../dist/lib/sql/table-names.js";
import { newFile } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { count } from "./jobs.js";
import { sqlFolder, statuses } from "./support.js";

const counting = (name: string, step = {}) => ({ job: count, name, params: { table: name }, ...step });
const of = (...steps) => definePipeline({ name: "test", steps: () => steps });
const order = ({ steps }) => steps.map(({ name, after }) => `${name} < ${after}`);

test("a pipeline runs built-in jobs, SQL files and its own jobs, each after the one before", async () => {
  const best = defineJob({ name: "best", build: () => table("totals").where(sql`total > 2`).writeTable("best") });
  const nightly = definePipeline({
    name: "nightly",
    params: z.object({ input: inputPaths() }),
    steps: ({ input }) => [{ job: "ingest", params: { input, table: "sales" } }, { job: "totals" }, { job: best }],
  });
  const { tables, run } = await testJob(nightly, {
    params: { input: ["sales.csv"] },
    files: { "sales.csv": "shop,price\na,1\nb,2\na,3\n" },
    jobs: newFile("totals.sql", "SELECT shop, sum(price)::INT AS total FROM sales GROUP BY shop"),
    options: { partitions: 3 },
  });
  expect(tables.best).toEqual([{ shop: "a", total: 4 }]);
  expect(order(run)).toEqual(["ingest < ", "totals < ingest", "best < totals"]);
  expect(new Set([run.runId, ...run.steps.map(({ runId }) => runId)]).size).toBe(4);
  expect(run.counters).toEqual({ read: 3 });
});

test("independent steps run side by side", async () => {
  // Neither can be planned until the other is being planned too. The pipeline itself inspects them with no run.
  const arrived = new Set();
  const meeting = (name: string) =>
    defineJob({
      name,
      inspect: async (_, { runId }) => {
        if (runId) await vi.waitFor(() => expect(arrived.add(name).size).toBe(2), 30_000);
      },
      build: () => range("n", 1).writeTable(name),
    });
  const [left, right] = [meeting("left"), meeting("right")];
  const pipeline = of(
    counting("joined", { after: [left, "right"] }),
    { job: left, after: [] },
    { job: right, after: [] },
  );
  expect(order(await newLake().run(pipeline, {}, { workers: 2 }))).toEqual([
    "left < ",
    "right < ",
    "joined < left,right",
  ]);
});

test("a failure stops the steps that follow it, and no others", async () => {
  const lake = newLake();
  const broken = defineJob({
    name: "broken",
    build: () => query(sql`SELECT error('no good') AS n`).writeTable("broken"),
  });
  const pipeline = of({ job: broken }, counting("later"), counting("beside", { after: [] }), counting("below"));
  const error = await lake.run(pipeline).catch((thrown) => thrown);
  expect(error.message).toMatch(/^step broken failed: .*no good.*\n1 step did not run: later$/s);
  expect(statuses(error.cause)).toEqual({
    broken: "failed",
    beside: "succeeded",
    later: "pending",
    below: "succeeded",
  });
  expect((await lake.tables()).map(({ name }) => name)).toEqual(["below", "beside"]);
});

test("a pipeline among the steps is replaced by its own, and a job that is used twice is numbered", async () => {
  const twice = definePipeline({
    name: "twice",
    params: z.object({ table: z.string() }),
    steps: (params) => [
      { job: count, params },
      { job: count, params },
    ],
  });
  const none = definePipeline({ name: "none", steps: () => [] });
  const { run, tables } = await testJob(
    of(counting("first"), { job: none }, { job: twice, params: { table: "t" } }, counting("last")),
  );
  expect(order(run)).toEqual(["first < ", "count < first", "count-2 < count", "last < count,count-2"]);
  expect(tables.t).toHaveLength(2);
  expect(run.outputs).toContainEqual(expect.objectContaining({ table: "t", rows: 2 }));
});

test.each([
  ["step typo: there is no job typo", [{ job: "typo" }]],
  ["step count: count: --table is required", [{ job: count }]],
  ["step a is after c, which is no other step. The others are: first", [counting("a", { after: "c" })]],
  ["no order: a is after b is after a", [counting("a", { after: "b" }), counting("b")]],
  ['step 2 has "param"', [{ job: count, param: {} }]],
  ["step 2 must be { job }", [count]],
  ["step 2 is named first, as an earlier one is", [counting("first")]],
  ['step 2 cannot be named "../a"', [counting("../a")]],
  ["test is a step of itself", [{ job: "test" }]],
])("no step runs if %s", async (message, steps) => {
  const lake = newLake();
  await expect(lake.run(of(counting("first"), ...steps))).rejects.toThrow(message);
  expect(await lake.tables()).toEqual([]);
});

test("run at once, pipelines end with the tables that they would give one after another", async () => {
  // Each replaces a staging table and a summary, so any overlap loses rows.
  const jobs = sqlFolder("load", {
    history: "CREATE TABLE IF NOT EXISTS history (n INT); INSERT INTO history FROM staging",
    total: "SELECT count(*)::INT AS rows, sum(n)::INT AS total FROM history",
  });
  const stage = defineJob({
    name: "stage",
    params: z.object({ n: z.number() }),
    build: ({ n }) => rows({ n: "int" }, [{ n }]).writeTable("staging"),
  });
  const [one, other] = ["one", "other"].map((name) =>
    definePipeline({ name, params: stage.params, steps: (params) => [{ job: stage, params }, { job: "load" }] }),
  );
  const lake = newLake();
  await Promise.all([1, 10, 100, 1000].map((n, at) => lake.run(at % 2 ? one : other, { n }, { jobs })));
  expect(await lake.query("FROM total")).toEqual([{ rows: 4, total: 1111 }]);
});

describe("a folder of SQL files", () => {
  test("is ordered by its tables, and not by the names of files, columns or views", async () => {
    const folder = sqlFolder("Nightly Jobs", {
      a_report: "SELECT count(*)::INT AS orders FROM sales JOIN shops USING (shop) WHERE price >= $Least",
      b_more: "INSERT INTO sales VALUES ('b', $least + 1)",
      sales: "CREATE TABLE sales AS WITH a_report AS (FROM read_files($input)) SELECT shop, price FROM a_report",
      shops:
        "CREATE TEMP VIEW sales AS SELECT unnest(['a', 'b']) AS a_report; CREATE TABLE shops AS SELECT a_report AS shop FROM sales",
    });
    const { run, tables } = await testJob(folder, {
      params: { input: "in.csv", Least: 2 },
      files: { "in.csv": "shop,price\na,1\na,2\n" },
    });
    expect(order(run)).toEqual(["sales < ", "shops < ", "b_more < sales", "a_report < sales,b_more,shops"]);
    expect(tables.a_report).toEqual([{ orders: 2 }]);
  });

  test("is refused if its files need one another's tables", async () => {
    await expect(testJob(sqlFolder("loop", { a: "FROM b", b: "FROM a", c: "FROM a" }))).rejects.toThrow(
      "a.sql needs table b from b.sql, and b.sql needs table a from a.sql",
    );
  });

  test.each([
    ['SELECT x, y FROM a, "B" AS c, (SELECT d, e FROM f) g LEFT JOIN h ON i = j, k ORDER BY l, m', "a b f h k"],
    ["SELECT extract(year FROM x), y IS NOT DISTINCT FROM z, trim(BOTH 'x' FROM w) FROM a", "a"],
    ["WITH a AS (FROM a), c(x, y) AS MATERIALIZED (FROM a, b) FROM c JOIN d USING (x, y)", "a b d"],
    ["WITH RECURSIVE r AS (FROM a UNION ALL FROM r) FROM r", "a"],
    ["FROM (WITH a AS (SELECT 1) FROM a), a", "a"],
    ["FROM (a JOIN b ON true), range(n), unnest(c.list), LATERAL (SELECT x, y FROM d)", "a b d"],
    ["FROM a SELECT x, y WHERE x IN (FROM b) UNION SELECT x, y FROM only_new(c, ignore_changes = true)", "a b c"],
    ["PIVOT a ON x, y USING sum(z), max(z)", "a"],
    ["FROM a PIVOT (sum(x) FOR y IN (1, 2)), b", "a b"],
    ["FROM (VALUES (x, y), (z, 1)) AS v(p, q), a -- FROM c\n WHERE s = 'FROM d'", "a"],
    ["SELECT t.from, x::TIMESTAMP WITH TIME ZONE FROM a", "a"],
    ["FOREIGN KEY (x) REFERENCES a (y)", "a"],
  ])("%s reads %s", (text, tables) => expect([...tablesNamedIn(text)].sort().join(" ")).toBe(tables));
});
