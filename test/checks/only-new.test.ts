import { rmSync } from "node:fs";
import { join } from "node:path";
import {
  compactTable,
  count,
  defineJob,
  mergeInto,
  query,
  type RunOptions,
  range,
  rollbackTable,
  sql,
  table,
  type Write,
} from "shoal";
import { describe, expect, test } from "vitest";
import { newReference, newSqlLake, SPREAD } from "../sql/support.js";
import { shoal } from "../support/cli.js";
import { newFile } from "../support/files.js";

const fresh = () => table("source", { onlyNew: true });
const numbers = (from: number, to: number) => Array.from({ length: to - from }, (_, at) => from + at);

function newLake(tuning: RunOptions = {}) {
  const lake = newSqlLake();
  let next = 0;
  return {
    ...lake,
    /** Appends the next few whole numbers to the source. */
    add(count: number) {
      next += count;
      const given = range("n", count).select({ id: sql`n + ${next - count}` });
      return lake.write(given.writeTable("source", { mode: "append" }));
    },
    job: (name: string, build: () => Write | Write[], options?: RunOptions) =>
      lake.run(defineJob({ name, build }), {}, { ...tuning, ...options }),
    ids: async (name = "target") => (await lake.query(`SELECT id FROM ${name} ORDER BY id`)).map(({ id }) => id),
  };
}

const copy = () => fresh().writeTable("target", { mode: "append" });

describe.each([
  ["in one task", {}],
  ["spread", SPREAD],
])("%s", (_, tuning) => {
  test("each row is taken once, through compactions, idle runs and runs that keep none", async () => {
    const lake = newLake(tuning);
    const read = async (keeps = true) => {
      const build = () => fresh().countAs("read").where(sql`${keeps}`).writeTable("target", { mode: "append" });
      return (await lake.job("copy", build)).counters.read;
    };
    await lake.add(3);
    expect([await read(), await read()]).toEqual([3, 0]);
    for (const sortBy of [undefined, ["id"]]) {
      await lake.add(2);
      await lake.write(compactTable("source", { sortBy }));
      await lake.add(1);
      expect(await read()).toBe(3);
      await lake.write(compactTable("source", { sortBy }));
      expect(await read()).toBe(0);
    }
    await lake.add(4);
    expect([await read(false), await read()]).toEqual([4, 0]);
    expect(await lake.ids()).toEqual(numbers(0, 9));
  });

  test("a position belongs to a job, its source and its target", async () => {
    const lake = newLake(tuning);
    await lake.add(2);
    await lake.job("copy", copy);
    await lake.add(2);
    const both = () => {
      const shared = query(sql`FROM given`, { given: fresh().countAs("read") });
      return ["target", "second"].map((name) => shared.writeTable(name, { mode: "append" }));
    };
    await lake.job("copy", both);
    expect([await lake.ids(), await lake.ids("second")]).toEqual([numbers(0, 4), numbers(0, 4)]);
    await lake.add(1);
    // At one position, the rows are read once for both.
    expect((await lake.job("copy", both)).counters.read).toBe(1);
    await lake.job("other", copy);
    expect(await lake.ids()).toEqual(numbers(0, 5).flatMap((id) => [id, id]));
  });

  test.each([
    ["an append", copy],
    [
      "an upsert",
      () =>
        fresh()
          .union(fresh())
          .writeTable("target", { mode: "upsert", key: ["id"] }),
    ],
    ["a merge", () => mergeInto("target", fresh(), { on: "id", whenNotMatched: [{ insert: "all" }] })],
    [
      "an anti join",
      () => fresh().join(table("target"), { type: "anti", on: "id" }).writeTable("target", { mode: "append" }),
    ],
  ])("a change upstream stops %s, until it is ignored or the table refreshed", async (_, build) => {
    const lake = newLake(tuning);
    await lake.sql("CREATE TABLE target (id BIGINT)");
    await lake.add(3);
    await lake.job("copy", build);
    await lake.sql("DELETE FROM source WHERE id = 1");
    await lake.add(1);
    await expect(lake.job("copy", build)).rejects.toThrow(
      /rows of source have been changed.*--full-refresh.*--ignore-changes/,
    );
    await lake.job("copy", build, { ignoreChanges: true });
    await lake.job("copy", build);
    expect(await lake.ids()).toEqual([0, 1, 2, 3]);
    await lake.job("copy", build, { fullRefresh: true });
    await lake.add(1);
    await lake.job("copy", build);
    expect(await lake.ids()).toEqual([0, 2, 3, 4]);
  });
});

test("runs at once, among appends, take each row once", async () => {
  const lake = newLake();
  await lake.add(1);
  for (let round = 0; round < 2; round++)
    await Promise.all(numbers(0, 4).map(() => lake.add(2).then(() => lake.job("copy", copy))));
  expect(await lake.ids()).toEqual(numbers(0, 17));
});

test("a failed check moves no position, and an idle run fails no count", async () => {
  const lake = newLake();
  const build = () => fresh().writeTable("target", { mode: "append", checks: { two: { rowCount: { min: 2 } } } });
  await lake.add(1);
  await expect(lake.job("copy", build)).rejects.toThrow("check two");
  await lake.add(1);
  await lake.job("copy", build);
  await lake.write(compactTable("source"));
  await lake.job("copy", build);
  expect(await lake.ids()).toEqual([0, 1]);
});

test("a rollback and another job's refresh take a position back, and a lost one fails the run", async () => {
  const lake = newLake();
  for (const count of [1, 2]) await lake.add(count).then(() => lake.job("copy", copy));
  await lake.write(rollbackTable("target"));
  await lake.job("copy", copy);
  expect(await lake.ids()).toEqual([0, 1, 2]);

  const none = () => fresh().where(sql`id < 0`).writeTable("target", { mode: "append" });
  expect((await lake.job("other", none, { fullRefresh: true })).warnings).toEqual([
    expect.stringContaining("lacks the rows of copy"),
  ]);
  await lake.job("copy", copy);
  expect(await lake.ids()).toEqual([0, 1, 2]);

  for (const folder of ["catalog", "tables"]) rmSync(join(lake.location, folder, "source"), { recursive: true });
  await lake.add(1);
  await expect(lake.job("copy", copy, { ignoreChanges: true })).rejects.toThrow(
    /cannot tell which rows.*--full-refresh/,
  );
  await lake.job("copy", copy, { fullRefresh: true });
  expect(await lake.ids()).toEqual([3]);
});

test("in a script, only the tables that new rows go straight to keep a position", async () => {
  const lake = newLake();
  const file = newFile(
    "job.sql",
    `CREATE OR REPLACE TABLE total (id BIGINT);
    CREATE TABLE IF NOT EXISTS target (id BIGINT);
    CREATE TABLE IF NOT EXISTS merged (id BIGINT, times INTEGER);
    CREATE TEMP VIEW arrived AS SELECT s.id FROM only_new(source) AS s;
    CHECK TABLE arrived (ROW COUNT <= $most);
    INSERT INTO target FROM arrived;
    MERGE INTO merged USING only_new(source, ignore_changes = true) AS s ON merged.id = s.id
    WHEN MATCHED THEN UPDATE SET times = times + 1 WHEN NOT MATCHED THEN INSERT VALUES (s.id, 1);
    INSERT INTO total SELECT count(*) FROM target UNION ALL SELECT sum(times) FROM merged`,
  );
  const command = async (...args: string[]) =>
    expect(await shoal([...args, "--lake", lake.location])).toMatchObject({ code: 0 });
  await lake.add(3);
  await command("run", "job", "--jobs", file, "--most", "3");
  await lake.add(2);
  await command("sql", "--file", file, "--param", "most=2");
  expect([await lake.ids(), await lake.ids("total")]).toEqual([numbers(0, 5), [5, 5]]);
  await lake.sql("DELETE FROM source WHERE id < 2");
  await command("run", "job", "--jobs", file, "--most", "3", "--full-refresh");
  expect([await lake.ids(), await lake.ids("merged"), await lake.ids("total")]).toEqual([
    [2, 3, 4],
    [2, 3, 4],
    [3, 3],
  ]);
});

test("new rows that no table would keep a position for are refused", async () => {
  const lake = newLake();
  await lake.add(1);
  for (const script of ["FROM only_new(source)", `COPY (FROM only_new(source)) TO '${join(lake.location, "a.csv")}'`])
    await expect(lake.sql(script)).rejects.toThrow("can go only to a table");
  await expect(lake.query("FROM only_new(source)")).rejects.toThrow("can go only to a table");
  await expect(lake.sql("INSERT INTO source FROM only_new(source)")).rejects.toThrow("to write that table");
  await expect(lake.sql("CREATE TABLE t AS FROM only_new('source')")).rejects.toThrow(
    "job.sql:1:24: write only_new(name)",
  );
  await expect(lake.sql("INSERT INTO source VALUES (9); CREATE TABLE t AS FROM only_new(source)")).rejects.toThrow(
    "Use two jobs",
  );
});

test("a join with new rows reads only the files that they could match, and gives the same rows", async () => {
  const [lake, reference] = [newLake(), await newReference()];
  const held = "SELECT DATE '2025-01-01' + (range % 20)::INTEGER AS day, md5(range::VARCHAR) AS v FROM range(40000)";
  const given = "SELECT unnest([TIMESTAMP '2025-01-18 23:00', TIMESTAMP '2025-01-19 01:00', NULL]) AS seen";
  await lake.sql(`CREATE TABLE held PARTITIONED BY (day) AS ${held}; CREATE TABLE source AS ${given}`);
  await reference.sql(`CREATE TABLE held AS ${held}; CREATE TABLE source AS ${given}`);
  const all = (await lake.tables()).find(({ name }) => name === "held").bytes;
  const days = "(SELECT seen::DATE AS day FROM only_new(source))";
  const cases = {
    [`FROM held WHERE day IN ${days}`]: true,
    [`FROM held WHERE day > (SELECT min(day) FROM ${days})`]: true,
    [`FROM ${days} LEFT JOIN held USING (day)`]: true,
    [`FROM held WHERE day < (SELECT max(day) FROM ${days})`]: false,
    [`FROM held LEFT JOIN ${days} USING (day)`]: false,
    [`FROM held ANTI JOIN ${days} USING (day)`]: false,
    [`FROM held WHERE day IN (SELECT day - 9 FROM ${days})`]: false,
    [`FROM held WHERE day IN (FROM ${days} UNION SELECT DATE '2025-01-02')`]: false,
  };
  for (const [at, [text, prunes]] of Object.entries(cases).entries()) {
    const script = `CREATE TABLE t${at} AS SELECT day, count(v) AS rows, max(v) AS v FROM (${text}) GROUP BY day`;
    const { stages } = await lake.sql(script);
    await reference.sql(script.replace("only_new(source)", "source"));
    expect(await lake.contents(`t${at}`), text).toEqual(await reference.contents(`t${at}`));
    if (prunes) expect(stages[0].bytesRead, text).toBeLessThan(all / 4);
  }
});

test("merges at once count each row once, and one with nothing new changes nothing", async () => {
  const lake = newLake();
  await lake.sql("CREATE TABLE target AS SELECT 0::BIGINT AS id, 0 AS total");
  const tally = () =>
    mergeInto("target", fresh().groupBy("id").aggregate({ total: count() }), {
      on: "id",
      whenMatched: [{ update: { total: sql`target.total + source.total` } }],
      whenNotMatched: [{ insert: "all" }],
      checks: { one: { unique: "id" } },
    });
  await Promise.all(
    numbers(0, 3).map(() =>
      lake.write(range("id", 2).writeTable("source", { mode: "append" })).then(() => lake.job("tally", tally)),
    ),
  );
  expect(await lake.query("SELECT total FROM target")).toEqual([{ total: 3 }, { total: 3 }]);

  expect((await lake.job("tally", tally)).outputs).toMatchObject([{ rows: 0, rowsRemoved: 0 }]);
});

test("rows that a job has yet to read may be mended, though not those that another has read", async () => {
  const lake = newLake();
  const eager = () => fresh().writeTable("second", { mode: "append" });
  await lake.add(2);
  await lake.job("copy", copy);
  await lake.add(3);
  await lake.job("eager", eager);
  await lake.sql("DELETE FROM source WHERE id = 2");
  await lake.sql("UPDATE source SET id = 9 WHERE id = 3");
  await lake.add(1);
  await lake.write(rollbackTable("source"));
  await lake.job("copy", copy);
  expect(await lake.ids()).toEqual([0, 1, 4, 9]);
  await expect(lake.job("eager", eager)).rejects.toThrow("have been changed or deleted");
});
