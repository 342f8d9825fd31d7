import { cpSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  alterTable,
  compactTable,
  defineJob,
  deleteFrom,
  dropTable,
  mergeInto,
  openLake,
  range,
  readCsv,
  rollbackTable,
  sql,
  table,
  updateTable,
} from "shoal";
import { expect, test } from "vitest";
import { vacuum } from "../../dist/lib/lake/vacuum/vacuum.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { newSqlLake } from "../sql/support.js";
import { shoal, shoalJson } from "../support/cli.js";
import { newFile, newFolder } from "../support/files.js";
import { unpacked } from "../support/fixtures.js";

const DAY = 86_400_000;
const scratch = () => ({ env: { TMPDIR: newFolder(), TEMP: newFolder() } });

/** Versions 1 to 4 of `t`. */
async function newHistory() {
  const lake = newSqlLake();
  for (const statement of [
    "CREATE TABLE t AS FROM (VALUES (1), (2)) AS v(id)",
    "INSERT INTO t VALUES (3)",
    "DELETE FROM t WHERE id = 1",
    "ALTER TABLE t RENAME id TO n",
  ])
    await lake.sql(statement);
  const read = async (from: string) => (await lake.query(`FROM ${from}`)).flatMap(Object.entries).join(" ");
  return { ...lake, read, flags: ["--lake", lake.location] };
}

test("history lists the versions, each of which can be read by number or by time", async () => {
  const lake = await newHistory();
  const versions = await shoalJson(["history", "t", ...lake.flags]);
  expect(versions).toMatchObject([
    { version: 4, operation: "alter", rowsAdded: 0, rowsRemoved: 0, filesAdded: 2, filesRemoved: 2 },
    { version: 3, operation: "delete", rowsAdded: 0, rowsRemoved: 1, filesAdded: 1, filesRemoved: 1 },
    { version: 2, operation: "append", rowsAdded: 1, filesAdded: 1, filesRemoved: 0, job: "job" },
    { version: 1, operation: "overwrite", rowsAdded: 2 },
  ]);
  expect(await Promise.all([1, 2, 3, 4].map((version) => lake.read(`t AT (VERSION => ${version})`)))).toEqual([
    "id,1 id,2",
    "id,1 id,2 id,3",
    "id,2 id,3",
    "n,2 n,3",
  ]);
  expect(await lake.read(`t AT (TIMESTAMP => '${versions[2].at}')`)).toBe("id,1 id,2 id,3");
  expect(await lake.read("t AS old AT (VERSION => 1) ANTI JOIN t ON old.id = t.n")).toBe("id,1");
  await lake.sql("INSERT INTO t SELECT t.id FROM t AT (VERSION => $v) WHERE id = 1", { v: "2" });
  await lake.write([table("t", { version: 1 }).writeTable("u"), table("t", { timestamp: new Date() }).writeTable("v")]);
  expect([await lake.read("u"), await lake.read("v")]).toEqual(["id,1 id,2", "n,2 n,3 n,1"]);
  await expect(lake.read("t AT (VERSION => 6)")).rejects.toThrow("table t has no version 6. Its newest is 5");
  await expect(lake.read("t AT (TIMESTAMP => DATE '2001-01-01')")).rejects.toThrow("its first is of");
});

test("a rollback undoes the last change, goes back to a version, and restores a dropped table", async () => {
  const lake = await newHistory();
  await lake.write(rollbackTable("t"));
  expect(await lake.read("t")).toBe("id,2 id,3");
  await shoalJson(["rollback", "t", "--to", "2", ...lake.flags]);
  expect(await lake.read("t")).toBe("id,1 id,2 id,3");
  await lake.write(dropTable("t"));
  expect([await lake.tables(), await lake.objects("tables/")]).toEqual([[], []]);
  await expect(lake.read("t")).rejects.toThrow("shoal rollback t restores it");
  await lake.write(rollbackTable("t"));
  await shoalJson(["compact", "t", "--sort-by", "id", ...lake.flags]);
  expect([await lake.read("t"), await lake.read("t AT (VERSION => 4)")]).toEqual(["id,1 id,2 id,3", "n,2 n,3"]);
  expect(await lake.objects("tables/")).toHaveLength(1);
  await expect(lake.write(rollbackTable("t", { to: 7 }))).rejects.toThrow("is the one that dropped it");
});

test("a vacuum keeps a week's versions, and then a message says which are left", async () => {
  const lake = await newHistory();
  const age = (version: number) => {
    const path = join(lake.location, `catalog/t/history/${version}.json`);
    writeFileSync(
      path,
      JSON.stringify({ ...JSON.parse(readFileSync(path, "utf8")), at: new Date(Date.now() - 8 * DAY) }),
    );
  };
  age(2);
  age(3);
  expect(await lake.read("t AT (VERSION => 1)")).toBe("id,1 id,2");
  const { freed, history } = await shoalJson(["vacuum", "--grace", "0", ...lake.flags], scratch());
  expect([freed.replaced.files, history.files]).toEqual([1, 2]);
  expect(await lake.read("t AT (VERSION => 3)")).toBe("id,2 id,3");
  await expect(lake.write(rollbackTable("t", { to: 2 }))).rejects.toThrow(
    /history lasts 7 days.* the oldest that is kept is 3/,
  );

  // As a bucket's lifecycle rule would.
  age(4);
  rmSync(join(lake.location, "trash"), { recursive: true });
  await expect(lake.read("t AT (VERSION => 3)")).rejects.toThrow("the oldest that is kept is 4");
});

test("after a DELETE and an erasure, the value is nowhere under the lake", async () => {
  const SECRET = "zelda";
  const lake = newSqlLake();
  const file = newFile("people.csv", `name,age\nann,1\n${SECRET},2\n${SECRET},-1\n`);
  const people = readCsv(file, { columns: { name: "string", age: "int" } }).reject({ unborn: sql`age < 0` });
  await lake.write(people.writeTable("people", { mode: "append" }));
  for (const count of [1, 2]) await lake.write(range("id", count).writeTable("other"));
  cpSync(file, join(lake.location, "uploads/console/0a0a0a0a-0a0a-0a0a-0a0a-0a0a0a0a0a0a/people.csv"));
  await lake.sql(`DELETE FROM people WHERE name = '${SECRET}'`);
  const { cause } = await lake.sql(`DELETE FROM peple WHERE name = '${SECRET}'`).catch((error) => error);

  const holding = () =>
    readdirSync(lake.location, { recursive: true, encoding: "utf8" }).filter((name) => {
      const path = join(lake.location, name);
      return statSync(path).isFile() && readFileSync(path).includes(SECRET);
    });
  // Every file that has the value has it unencoded, at least among its bounds.
  expect(new Set(holding().map((name) => name.split(/[\\/]/)[0]))).toEqual(
    new Set(["catalog", "runs", "trash", "uploads"]),
  );
  const erase = ["vacuum", "--lake", lake.location, "--erase", "people"];
  expect((await shoal(erase, scratch())).stderr).toContain(`--give-up ${cause.runId}`);
  await shoalJson([...erase, "--give-up", cause.runId], scratch());
  expect(holding()).toEqual([]);
  expect((await lake.objects("")).filter((key) => key.endsWith(".parquet") && !key.startsWith("tables/"))).toHaveLength(
    1,
  );

  await lake.write(people.writeTable("people", { mode: "append" }));
  expect(await lake.query("SELECT name FROM people, other AT (VERSION => 1)")).toEqual([{ name: "ann" }]);
  expect(await shoalJson(["runs", "--lake", lake.location])).toHaveLength(3);
});

test("a lake of 0.1.0 takes every edit, and goes back to how it was", async () => {
  const location = join(await unpacked("lake-0.1.0.tar.gz"), "lake");
  const lake = openLake(location);
  const run = (write) => lake.run(defineJob({ name: "edit", build: () => write }));
  const before = await lake.query("FROM sales");
  const totals = async () =>
    Object.values((await lake.query("SELECT count(*)::INT, sum(COLUMNS('amount|cost'))::DOUBLE FROM sales"))[0]);
  const steps = [
    [deleteFrom("sales", { where: sql`id = 9` }), [19, 85.75]],
    [updateTable("sales", { set: { amount: sql`amount + 1` }, where: sql`id >= 10` }), [19, 95.75]],
    [
      mergeInto("sales", table("latest"), {
        on: "id",
        whenMatched: [{ update: "all" }],
        whenNotMatched: [{ insert: "all" }],
      }),
      [20, 101.25],
    ],
    [compactTable("sales"), [20, 101.25]],
    [table("latest").where(sql`id = 3`).writeTable("sales", { replaceWhere: sql`id < 10` }), [11, 60.75]],
    [
      table("latest")
        .where(sql`id IN (3, 4)`)
        .withColumns({ amount: sql`1` })
        .writeTable("sales", { mode: "upsert", key: ["id"] }),
      [12, 59.5],
    ],
    [
      table("latest")
        .where(sql`id = 5`)
        .withColumns({ amount: sql`1.125::DECIMAL(20,3)` })
        .writeTable("sales", { mode: "append" }),
      [13, 60.625],
    ],
    [
      alterTable("sales", { rename: { amount: "cost" }, widen: { id: "bigint" }, add: { note: "string" } }),
      [13, 60.625],
    ],
  ] as const;
  for (const [write, expected] of steps) {
    await run(write);
    expect(await totals()).toEqual(expected);
  }
  await run(dropTable("sales"));
  await vacuum(await Stores.open(location), { graceMs: 0, historyMs: DAY, giveUp: [] });
  await run(rollbackTable("sales", { to: 1 }));
  expect(await lake.query("FROM sales")).toEqual(before);
});

test("an append that finds nothing new makes no version of a table of 0.1.0", async () => {
  const location = join(await unpacked("lake-0.1.0.tar.gz"), "lake");
  const lake = openLake(location);
  const none = newFile("none.csv", "ID,Day,Amount\n");
  const build = () =>
    readCsv(none, { columns: { ID: "int", Day: "date" } }).writeTable("sales", { mode: "append", bySource: false });
  await lake.run(defineJob({ name: "nightly", build }));
  await expect(lake.query("FROM sales AT (VERSION => 2)")).rejects.toThrow("Its newest is 1");
});
