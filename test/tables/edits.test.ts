import { utimesSync } from "node:fs";
import {
  alterTable,
  compactTable,
  deleteFrom,
  desc,
  mergeInto,
  range,
  readCsv,
  rollbackTable,
  rows,
  sql,
  table,
  updateTable,
} from "shoal";
import { expect, test } from "vitest";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";

const append = { mode: "append" } as const;
const COLUMNS = { id: "int", value: "string" } as const;
const pairs = (...given: [number, string][]) =>
  rows(
    COLUMNS,
    given.map(([id, value]) => ({ id, value })),
  );

function newTable() {
  const lake = newLake();
  const folder = newFolder();
  let clock = 0;
  return {
    ...lake,
    /** In the table's own order. */
    lines: async () => (await lake.query("SELECT concat_ws(' ', *COLUMNS(*)) AS line FROM t")).map(({ line }) => line),
    put(name: string, lines: string[]) {
      utimesSync(newFile(name, ["id,value", ...lines, ""].join("\n"), folder), ++clock, clock);
    },
    files: () => readCsv(folder, { columns: COLUMNS }),
  };
}

test("deleting one key of 1,000 sorted files reads one, rewrites one, and keeps the order", async () => {
  const lake = newTable();
  await lake.write(
    range("id", 3000)
      .withColumns({ part: sql`1000 + id // 3` })
      .writeTable("t", { partitionBy: ["part"] }),
  );
  const before = await lake.objects("tables/t/");
  const { runId, outputs } = await lake.write(deleteFrom("t", { where: sql`id = ${1501}` }));
  const { plan } = JSON.parse(String(await lake.object(`runs/${runId}/plan.json`)));
  expect(plan.scans).toMatchObject([{ pieces: [{}], total: { files: 1000 } }]);
  expect(outputs).toMatchObject([{ rows: 0, rowsRemoved: 1, filesRewritten: 1, filesRemoved: 0 }]);
  const after = new Set(await lake.objects("tables/t/"));
  expect(before.filter((key) => !after.has(key))).toEqual([expect.stringContaining("part=1500/")]);
  const near = await lake.query("SELECT id::INT AS id FROM t WHERE part BETWEEN 1499 AND 1501");
  expect(near.map(({ id }) => id)).toEqual([1497, 1498, 1499, 1500, 1502, 1503, 1504, 1505]);
});

test("rows are found by their place in a file of many row groups, which several tasks read", async () => {
  const lake = newTable();
  await lake.write(range("id", 400_000).withColumns({ twice: sql`id * 2` }).writeTable("t"));
  const where = sql`id > 130000 AND id % 100000 = 7`;
  const { outputs, stages } = await lake.write(updateTable("t", { set: { twice: sql`-id` }, where }), {
    splitSize: 100_000,
  });
  expect([outputs[0].rows, outputs[0].rowsRemoved, stages[0].tasks]).toEqual([2, 2, 3]);
  expect(await lake.query("SELECT id::INT AS id, twice::INT AS twice FROM t WHERE twice <> id * 2")).toEqual([
    { id: 200_007, twice: -200_007 },
    { id: 300_007, twice: -300_007 },
  ]);
});

test("rows stay tied to their input file through every edit", async () => {
  const lake = newTable();
  lake.put("a.csv", ["1,a", "4,a"]);
  await lake.write(lake.files().writeTable("t", append));
  lake.put("b.csv", ["2,b", "3,b", "5,b"]);
  await lake.write(lake.files().writeTable("t", append));
  await lake.write(deleteFrom("t", { where: sql`id = 3` }));
  await lake.write(updateTable("t", { set: { value: sql`upper(value)` }, where: sql`id < 3` }));
  expect((await lake.write(compactTable("t", { sortBy: ["id"] }))).outputs).toMatchObject([
    { rows: 0, rowsRemoved: 0, files: 1, filesRemoved: 2 },
  ]);
  for (const rename of [{ value: "other" }, { other: "value" }]) await lake.write(alterTable("t", { rename }));
  await lake.write(lake.files().writeTable("t", append));
  expect(await lake.lines()).toEqual(["1 A", "2 B", "4 a", "5 b"]);

  lake.put("a.csv", ["6,new"]);
  await lake.write(lake.files().writeTable("t", append));
  expect(await lake.lines()).toEqual(["2 B", "5 b", "6 new"]);
  await lake.write(rollbackTable("t"));
  expect(await lake.lines()).toEqual(["1 A", "2 B", "4 a", "5 b"]);
  await lake.write(lake.files().writeTable("t", append));
  expect(await lake.lines()).toEqual(["2 B", "5 b", "6 new"]);
});

test("a sort that mixes files' rows unties them, and says so", async () => {
  const lake = newTable();
  for (const [name, first] of [
    ["a.csv", 0],
    ["b.csv", 1],
  ] as const) {
    lake.put(
      name,
      Array.from({ length: 1500 }, (_, at) => `${first + 2 * at},x`),
    );
    await lake.write(lake.files().writeTable("t", append));
  }
  expect((await lake.write(compactTable("t", { sortBy: ["id"] }))).warnings).toEqual([
    expect.stringContaining("no longer tied"),
  ]);
  lake.put("a.csv", ["0,again"]);
  expect((await lake.write(lake.files().writeTable("t", append))).warnings).toHaveLength(1);
  expect(await lake.lines()).toEqual(Array.from({ length: 3000 }, (_, id) => `${id} x`));
});

test("compacting a lookup table is no news to the appends that join it", async () => {
  const lake = newTable();
  for (const id of [1, 2])
    await lake.write(
      range("n", 1)
        .select({ id: sql`${id}::INT` })
        .writeTable("shops", append),
    );
  lake.put("a.csv", ["1,a"]);
  const load = lake.files().join(table("shops"), { on: "id" }).writeTable("t", append);
  for (const write of [load, compactTable("shops"), load]) await lake.write(write);
  expect([await lake.lines(), await lake.objects("tables/shops/")]).toEqual([["1 a"], [expect.any(String)]]);
});

test("mergeInto takes a source that a UDF makes", async () => {
  const lake = newTable();
  await lake.write(pairs([1, "a"], [2, "b"], [3, "c"], [9, "z"]).writeTable("t"));
  const source = range("n", 1).mapBatches({
    input: {},
    output: COLUMNS,
    run: (_, task) => task.emit({ id: [1, 2, 4], value: ["gone", "B", "D"] }),
  });
  const merge = mergeInto("t", source, {
    on: "id",
    whenMatched: [{ where: sql`source.value = 'gone'`, delete: true }, { update: "all" }],
    whenNotMatched: [{ insert: "all" }],
    whenNotMatchedBySource: [{ where: sql`id > 5`, update: { value: sql`target.value || '!'` } }],
  });
  expect((await lake.write(merge)).outputs).toMatchObject([{ rows: 3, rowsRemoved: 3, files: 1, filesRewritten: 1 }]);
  expect(await lake.lines()).toEqual(["2 B", "3 c", "9 z!", "4 D"]);
});

test("an upsert deletes the keys of the rows that meet deleteWhere, unless they are outranked", async () => {
  const lake = newTable();
  const upsert = (...given: [number, string][]) =>
    lake.write(
      pairs(...given).writeTable("t", {
        mode: "upsert",
        key: ["id"],
        prefer: [desc("value")],
        deleteWhere: sql`value LIKE '%-'`,
      }),
    );
  await upsert([1, "1"], [2, "5"], [3, "1"], [4, "1"], [4, "2-"]);
  await upsert([1, "2-"], [2, "2-"], [3, "2"], [7, "2-"]);
  expect(await lake.lines()).toEqual(["2 5", "3 2"]);
  expect((await upsert([8, "9-"])).outputs).toMatchObject([{ rows: 0, rowsRemoved: 0, filesRewritten: 0 }]);
  await upsert([3, "9-"]);
  expect(await lake.lines()).toEqual(["2 5"]);
});

test("replaceWhere makes the table, replaces a range, empties it, and refuses a row outside it", async () => {
  const lake = newTable();
  const replace = (below: number, source) => lake.write(source.writeTable("t", { replaceWhere: sql`id < ${below}` }));
  await replace(9, pairs([1, "a"], [2, "b"], [5, "c"]));
  await replace(3, pairs([0, "new"]).withColumns({ id: sql`id + 0.5`, more: sql`true` }));
  expect(await lake.lines()).toEqual(["5.0 c", "0.5 new true"]);
  await expect(replace(3, pairs([3, "x"]))).rejects.toThrow("a new row of table t does not meet replaceWhere");
  await replace(3, pairs());
  expect(await lake.lines()).toEqual(["5.0 c"]);
});
