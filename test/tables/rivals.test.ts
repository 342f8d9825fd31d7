import { utimesSync } from "node:fs";
import { alterTable, deleteFrom, dropTable, range, readCsv, rollbackTable, rows, sql, table, updateTable } from "shoal";
import { expect, test } from "vitest";
import { newFile, newFolder } from "../support/files.js";
import { meddler, newLake } from "../support/lake.js";

const append = { mode: "append" } as const;
const upsert = { mode: "upsert", key: ["id"] } as const;
const COLUMNS = { id: "int", value: "int" } as const;
const pairs = (...given: [number, number][]) =>
  rows(
    COLUMNS,
    given.map(([id, value]) => ({ id, value })),
  );
const RUN_AGAIN = [
  expect.stringMatching(/^run \S+ of test changed table t while this run was at work, so the job was run again$/),
];

/** Ids 1 and 2, each in a file of its own. */
async function newTable() {
  const lake = newLake();
  for (const id of [1, 2]) await lake.write(pairs([id, 0]).writeTable("t", append));
  return {
    ...lake,
    lines: async (name = "t") =>
      (await lake.query(`SELECT concat_ws(' ', *COLUMNS(*)) AS line FROM ${name} ORDER BY 1`)).map(({ line }) => line),
    beside: (rival, ...writes) => lake.write([...writes, meddler(() => lake.write(rival)).writeTable("other")]),
  };
}

const renumber = (from: number, to: number) => updateTable("t", { set: { id: sql`${to}` }, where: sql`id = ${from}` });

test("a change goes before an append, and after a change to other files, without being run again", async () => {
  const lake = await newTable();
  const first = await lake.beside(pairs([1, 5]).writeTable("t", append), deleteFrom("t", { where: sql`id = 1` }));
  const last = await lake.beside(renumber(1, 7), renumber(2, 8));
  expect([first.warnings, last.warnings, await lake.lines()]).toEqual([[], [], ["7 5", "8 0"]]);
});

test("a change that a rival's has outdated is worked out again, and leaves nothing staged", async () => {
  const lake = await newTable();
  // They change different files, but each would have found another row after the other.
  expect((await lake.beside(renumber(1, 2), renumber(2, 3))).warnings).toEqual(RUN_AGAIN);
  expect(await lake.lines()).toEqual(["3 0", "3 0"]);
  await lake.beside(pairs([4, 0]).writeTable("t", append), alterTable("t", { rename: { value: "n" } }));
  expect(await lake.query("SELECT count(n)::INT AS n FROM t")).toEqual([{ n: 3 }]);
  await lake.beside(deleteFrom("t", { where: sql`id = 3` }), table("t").writeTable("copy"), dropTable("t"));
  expect([await lake.lines("copy"), await lake.objects("tables/t/"), await lake.objects("staging/")]).toEqual([
    ["4 0"],
    [],
    [],
  ]);
});

test("counters and rejects are those of the plan that was committed", async () => {
  const lake = await newTable();
  const kept = table("t").countAs("seen").reject({ first: sql`id = 1` });
  const { counters } = await lake.beside(pairs([3, 0]).writeTable("t", append), kept.writeTable("t"));
  expect([counters, await lake.lines()]).toEqual([{ seen: 3, first: 1 }, ["2 0", "3 0"]]);
});

test("concurrent updates of one row all count", async () => {
  const lake = await newTable();
  const increment = updateTable("t", { set: { value: sql`value + 1` }, where: sql`id = 1` });
  await Promise.all([1, 2, 3, 4].map(() => lake.write(increment)));
  expect(await lake.lines()).toEqual(["1 4", "2 0"]);
});

test("concurrent upserts all land, the first of which makes the table", async () => {
  const lake = newLake();
  await Promise.all([1, 2, 3, 4, 5].map((id) => lake.write(pairs([id, id], [0, 0]).writeTable("t", upsert))));
  expect(await lake.query("FROM t ORDER BY id")).toEqual([0, 1, 2, 3, 4, 5].map((id) => ({ id, value: id })));
});

test("a rollback that names no version does not undo a rival in place of what it was meant for", async () => {
  const lake = await newTable();
  await expect(lake.beside(renumber(1, 3), rollbackTable("t"))).rejects.toThrow("so nothing was undone");
  await lake.beside(renumber(3, 4), rollbackTable("t", { to: 1 }));
  expect(await lake.lines()).toEqual(["1 0"]);
});

test("a job that loses every time gives up, and publishes nothing", async () => {
  const lake = await newTable();
  const run = async () => void (await lake.write(pairs([3, 0]).writeTable("t", append)));
  const always = range("id", 1).mapBatches({ input: {}, output: COLUMNS, run });
  await expect(lake.write(table("t").union(always).limit(1).writeTable("t"))).rejects.toThrow("each of the 25 times");
  expect(await lake.lines()).toHaveLength(27);
});

test("tasks, and not the commit, rewrite files for an upsert, a replaced source and a widening", async () => {
  const lake = newLake();
  const folder = newFolder();
  const load = (clock: number, files: Record<string, string>) => {
    for (const [name, text] of Object.entries(files))
      utimesSync(newFile(name, `id,value\n${text}`, folder), clock, clock);
    return readCsv(folder, { columns: COLUMNS }).writeTable("t", { ...append, partitionBy: ["value"] });
  };
  await lake.write(load(1, { "a.csv": "1,0\n2,1\n", "b.csv": "3,0\n4,1\n5,0\n6,1\n" }));
  for (const [write, files] of [
    [load(2, { "a.csv": "7,0\n" }), 2],
    [pairs([3, 1], [4, 0]).writeTable("t", upsert), 2],
    [pairs([8, 0]).withColumns({ id: sql`id + 0.5` }).writeTable("t", append), 5],
  ] as const) {
    const { stages, outputs } = await lake.write(write, { splitSize: 1024 });
    expect(stages.at(-1).label).toContain("rewrite files");
    expect([stages.at(-1).tasks >= files, outputs[0].filesRewritten]).toEqual([true, files]);
  }
  expect((await lake.query("SELECT id::DOUBLE AS id FROM t ORDER BY 1")).map(({ id }) => id)).toEqual([
    3, 4, 5, 6, 7, 8.5,
  ]);
});
