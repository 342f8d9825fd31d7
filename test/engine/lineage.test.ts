import { utimesSync } from "node:fs";
import { type Dataset, desc, readCsv, rows, sql, table, type Write } from "shoal";
import { describe, expect, test } from "vitest";
import { newFile, newFolder } from "../support/files.js";
import { meddler, newLake } from "../support/lake.js";

/* Which rows an append adds and removes when tables and files meet. test/model has the histories of plain files. */

const append = { mode: "append" } as const;
const TWICE = [expect.stringContaining("rows may now be there twice")];

const ids = (...values: number[]) =>
  rows(
    { id: "int" },
    values.map((id) => ({ id })),
  );
const csv = (path: string) => readCsv(path, { columns: { id: "int" }, header: false, onBadRow: "skip" });

function setUp() {
  const lake = newLake();
  const folder = newFolder();
  let clock = 0;
  return {
    lake,
    folder,
    /** Writes a newer version of a file. */
    save(name: string, ...lines: unknown[]) {
      const path = newFile(name, lines.join("\n"), folder);
      utimesSync(path, ++clock, clock);
      return path;
    },
    set: (name: string, ...values: number[]) => lake.write(ids(...values).writeTable(name)),
    /** Appends to `t`, and gives the warnings. */
    add: async (dataset: Dataset, options = {}) =>
      (await lake.write(dataset.writeTable("t", append), options)).warnings,
    read: async (name = "t") => (await lake.query(`SELECT id FROM ${name} ORDER BY id`)).map(({ id }) => id),
  };
}

describe("a lookup file", () => {
  test.each([
    ["on the right", (file: Dataset) => table("today").join(file, { on: "id" }), []],
    ["of a semi join", (file: Dataset) => table("today").join(file, { on: "id", type: "semi" }), []],
    ["under a grouping", (file: Dataset) => table("today").join(file, { on: "id" }).distinct(), []],
    ["on the left", (file: Dataset) => file.join(table("today"), { on: "id" }), TWICE],
  ])("%s hides no change of the table, and removes no row", async (_, join, warnings) => {
    const { save, set, add, read } = setUp();
    const joined = join(csv(save("lookup.csv", 1, 2, 3)));
    await set("today", 1);
    await add(joined);
    await set("today", 2);
    expect(await add(joined)).toEqual(warnings);
    expect([await add(joined), await read()]).toEqual([[], [1, 2]]);
    save("lookup.csv", 2);
    expect([await add(joined), await read()]).toEqual([TWICE, [1, 2, 2]]);
  });

  test("hides no change of the job's own rows", async () => {
    const { save, add, read } = setUp();
    const lookup = csv(save("lookup.csv", 1, 2));
    for (const id of [1, 2, 2]) await add(ids(id).join(lookup, { on: "id" }));
    expect(await read()).toEqual([1, 2]);
  });

  test("on the left of another file hides no new file, and a new version is reported", async () => {
    const { save, add, read } = setUp();
    const lookup = csv(save("lookup.csv", 1, 2, 3));
    await add(lookup.join(csv(save("mon.csv", 1)), { on: "id" }));
    await add(lookup.join(csv(save("tue.csv", 2)), { on: "id" }));
    expect(await add(lookup.join(csv(save("tue.csv", 3)), { on: "id" }))).toEqual([
      expect.stringMatching(/skipped .*lookup/),
    ]);
    expect(await read()).toEqual([1, 2]);
  });
});

describe("files that drive the rows", () => {
  test("are each loaded once while new ones come, though the table that they join changes", async () => {
    const { folder, save, set, add, read } = setUp();
    const joined = csv(folder).join(table("known"), { on: "id" });
    await set("known", 1, 2);
    save("a.csv", 1, 9);
    await add(joined);
    await set("known", 1, 2, 3, 9);
    save("b.csv", 2);
    expect(await add(joined)).toEqual([expect.stringMatching(/skipped .*a\.csv.*--reload/)]);
    save("b.csv", 3);
    expect([await add(joined), await read()]).toEqual([[], [1, 3]]);
    expect([await add(joined, { reload: true }), await read()]).toEqual([[], [1, 3, 9]]);
  });

  test.each([
    ["a union", (file: Dataset) => file.union(table("other"))],
    ["a full join", (file: Dataset) => file.join(table("other"), { on: "id", type: "full" })],
  ])("beside a table, in %s, are skipped only if both are unchanged", async (_, combine) => {
    const { save, set, add, read } = setUp();
    const both = combine(csv(save("a.csv", 1)));
    await set("other", 7);
    await add(both);
    expect([await add(both), await read()]).toEqual([[], [1, 7]]);
    await set("other", 8);
    expect([await add(both), await read()]).toEqual([TWICE, [1, 1, 7, 8]]);
  });

  test("replace their rows though they are also joined to their own summary", async () => {
    const { save, add, read } = setUp();
    const joined = (file: Dataset) => file.join(file.distinct(), { on: "id" });
    await add(joined(csv(save("a.csv", 1))));
    expect([await add(joined(csv(save("a.csv", 2)))), await read()]).toEqual([[], [2]]);
  });

  test("remove nothing if the job reads the table that it appends to", async () => {
    const { save, set, add, read } = setUp();
    const above = (path: string) =>
      csv(path).join(table("t").select({ low: "id" }).where(sql`low = 0`), { broadcast: true });
    await set("t", 0);
    await add(above(save("a.csv", 1)).select("id"));
    expect([await add(above(save("a.csv", 2)).select("id")), await read()]).toEqual([TWICE, [0, 1, 2]]);
  });

  test("as a set are reported when they overlap what was loaded, in either order", async () => {
    const { folder, save, add } = setUp();
    const cure = [expect.stringMatching(/twice.*a\.csv.*only the new files.*upsert/)];
    save("in/a.csv", 1);
    save("in/b.csv", 2);
    expect(await add(csv(`${folder}/in`).distinct())).toEqual([]);
    expect(await add(csv(save("c.csv", 3)).distinct())).toEqual([]);
    expect(await add(csv(`${folder}/in/a.csv`))).toEqual(cure);
    save("in/d.csv", 4);
    expect(await add(csv(`${folder}/in`).distinct())).toEqual(cure);
  });
});

test.each([
  ["the reader", (file: Dataset) => file, "x"],
  ["the job", (file: Dataset) => file.reject({ negative: sql`id < 0` }), -1],
  [
    "the job, in a later stage",
    (file: Dataset) => file.repartition({ partitions: 2 }).reject({ low: sql`id < 0` }),
    -1,
  ],
])("a file whose every row %s drops is read again, unlike one that is empty or filtered", async (_, clean, bad) => {
  const { lake, folder, save, add, read } = setUp();
  save("bad.csv", bad, bad);
  save("empty.csv");
  save("filtered.csv", 100);
  save("mixed.csv", 1, bad);
  const cleaned = clean(csv(folder)).where(sql`id < 100`);
  expect(await add(cleaned)).toEqual([expect.stringMatching(/did not record \S*bad\.csv as loaded/)]);
  const { outputs } = await lake.write(cleaned.writeTable("t", append));
  expect([outputs[0].sourcesSkipped, await read()]).toEqual([3, [1]]);
});

test("a table that is rewritten from itself does not load its files again, changed or not", async () => {
  const { lake, folder, save, add, read } = setUp();
  save("a.csv", 1, 2);
  await add(csv(folder));
  await lake.write(table("t").where(sql`id <> 1`).writeTable("t"));
  save("b.csv", 3);
  expect([await add(csv(folder)), await read()]).toEqual([[], [2, 3]]);
  save("a.csv", 1, 2, 4);
  save("b.csv", 5);
  expect([await add(csv(folder)), await read()]).toEqual([[expect.stringMatching(/a\.csv.*told apart/)], [2, 5]]);
});

describe("beside another run", () => {
  /** A write that has `rival` commit after the job is planned. */
  const meddling = (rival: () => Promise<unknown>): Write => meddler(rival).writeTable("side");

  test("a job that moves rows out of a table loses none", async () => {
    const { lake, set, add, read } = setUp();
    await set("t", 1);
    const move = [table("t").writeTable("archive", append), ids().writeTable("t")];
    const { warnings } = await lake.write([...move, meddling(() => add(ids(2)))]);
    expect(warnings).toEqual([expect.stringMatching(/run \S+ of test changed table t while.*was run again/)]);
    expect([await read("archive"), await read()]).toEqual([[1, 2], []]);
  });

  test("a job that only reads a table, or only appends to it, goes through", async () => {
    const { lake, set, add, read } = setUp();
    await set("t", 1);
    await lake.write([table("t").writeTable("copy"), ids(3).writeTable("t", append), meddling(() => add(ids(2)))]);
    expect([await read("copy"), await read()]).toEqual([[1], [1, 2, 3]]);
  });

  test("an append loads a file that it skipped, if that is no longer in the table", async () => {
    const { lake, folder, save, set, add, read } = setUp();
    await add(csv(save("a.csv", 1)));
    save("b.csv", 2);
    await lake.write([csv(folder).writeTable("t", append), meddling(() => set("t", 9))]);
    expect(await read()).toEqual([1, 2, 9]);
  });
});

test.each(["rowid", "held", "offered", "key", "same", "run", "rows", "source", "file_row_number", "filename"])(
  "a column named %s is like any other, in an append and an upsert",
  async (name) => {
    const { lake, folder, save } = setUp();
    const columns = { [name]: "int", id: "int", version: "int" } as const;
    const read = async () => (await lake.query("FROM t ORDER BY id")).map((row) => Object.values(row).join());
    const load = () => lake.write(readCsv(folder, { columns, header: false }).writeTable("t", append));
    save("a.csv", "9,1,5", "9,2,5");
    save("b.csv", "0,3,5", ",4,5");
    await load();
    const offered = [1, 2, 5].map((id) => ({ [name]: id === 1 ? null : 0, id, version: id * 3 }));
    await lake.write(
      rows(columns, offered).writeTable("t", { mode: "upsert", key: ["id"], prefer: [desc("version")] }),
    );
    save("b.csv", "7,6,1");
    await load();
    expect(await read()).toEqual(["9,1,5", "0,2,6", "0,5,15", "7,6,1"]);
  },
);
