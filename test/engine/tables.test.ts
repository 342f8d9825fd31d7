import { utimesSync } from "node:fs";
import { count, type Dataset, desc, range, readCsv, rows, sql, table } from "shoal";
import { describe, expect, test } from "vitest";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";

const COLUMNS = { day: "string", value: "int" } as const;
const given = (...pairs: [string | null, number][]) =>
  rows(
    COLUMNS,
    pairs.map(([day, value]) => ({ day, value })),
  );

function tableIn(lake = newLake()) {
  return {
    lake,
    write: async (dataset: Dataset, options: Parameters<Dataset["writeTable"]>[1] = {}, tuning = {}) =>
      (await lake.write(dataset.writeTable("t", { partitionBy: ["day"], ...options }), tuning)).outputs[0],
    read: async () =>
      (await lake.query("SELECT day, value FROM t ORDER BY ALL")).map(({ day, value }) => `${day}:${value}`),
    files: () => lake.objects("tables/t/"),
  };
}

/** A CSV file whose version is told by a number of seconds. */
function source(folder: string, name: string, version: number, ...lines: string[]) {
  const path = newFile(name, lines.join("\n"), folder);
  utimesSync(path, version, version);
  return path;
}
const csv = (...paths: string[]) => readCsv(paths, { columns: COLUMNS, header: false });

describe("overwrite", () => {
  test("leaves nothing stale in the table's folder", async () => {
    const { write, read, files } = tableIn();
    await write(given(["mon", 1], ["tue", 2]));
    await write(given(["wed", 3]));
    expect(await read()).toEqual(["wed:3"]);
    expect(await files()).toEqual([expect.stringMatching(/^day=wed\/[\w-]+\.parquet$/)]);
    await write(given());
    expect([await read(), await files()]).toEqual([[], []]);
  });

  test("of partitions replaces only those that have new rows", async () => {
    const { write, read } = tableIn();
    await write(given(["mon", 1], ["tue", 2], [null, 3]));
    await write(given(["tue", 20], ["wed", 30], [null, 40]), { mode: "overwrite-partitions" });
    expect(await read()).toEqual(["mon:1", "tue:20", "wed:30", "null:40"]);
  });

  test("can read the table that it replaces", async () => {
    const { write, read } = tableIn();
    await write(given(["mon", 1]));
    await write(table("t").withColumns({ value: sql`value + 1` }));
    expect(await read()).toEqual(["mon:2"]);
  });

  test("does not disturb a job that is reading the table", async () => {
    const { lake, write } = tableIn();
    await write(given(["mon", 1], ["tue", 2]));
    // The broadcast side runs first, and replaces the table before its scan starts.
    const meddler = range("id", 1).mapBatches({
      input: {},
      output: { one: "int" },
      async run(_, task) {
        await write(given(["wed", 9]));
        task.emit({ one: [1] });
      },
    });
    await lake.write(table("t").join(meddler, { broadcast: true }).writeTable("copy"), { partitions: 1 });
    expect(await lake.query("SELECT value FROM copy ORDER BY 1")).toEqual([{ value: 1 }, { value: 2 }]);
    expect(await lake.query("SELECT value FROM t")).toEqual([{ value: 9 }]);
  });

  test("fails if an input changes while the run reads it", async () => {
    const { lake } = tableIn();
    const folder = newFolder();
    const input = csv(source(folder, "a.csv", 100, "mon,1"));
    const meddler = range("id", 1).mapBatches({
      input: {},
      output: { one: "int" },
      run: () => void source(folder, "a.csv", 200, "mon,2"),
    });
    const run = lake.write(input.join(meddler, { broadcast: true }).writeTable("t"), { partitions: 1 });
    await expect(run).rejects.toThrow("a.csv changed while the run was reading it");
  });

  test("publishes nothing, in any table, if a task fails", async () => {
    const { lake, write, read, files } = tableIn();
    await write(given(["mon", 1]));
    const before = await files();
    const failing = range("id", 4)
      .repartition({ partitions: 2 })
      .select({ id: sql`if(id = 3, error('no threes'), id)` });
    await expect(lake.write([given(["tue", 2]).writeTable("t"), failing.writeTable("other")])).rejects.toThrow(
      "no threes",
    );
    expect([await read(), await files()]).toEqual([["mon:1"], before]);
    expect((await lake.tables()).map(({ name }) => name)).toEqual(["t"]);
  });
});

describe("layout", () => {
  test("unsorted input gives a file for each partition, not for each task as well", async () => {
    const { write, files } = tableIn();
    const spread = range("value", 600).withColumns({ day: sql`'d' || value % 3` }).repartition({ partitions: 5 });
    expect(await write(spread)).toMatchObject({ rows: 600, files: 3 });
    expect(await files()).toHaveLength(3);
  });

  test("awkward partition values come back right, and lie where Hive would put them", async () => {
    const { lake, write, files } = tableIn();
    const days = [null, "", "NULL", "a/b", "..", "año 1+", "A", "a", "50%=x"];
    await write(given(...days.map((day, index): [string | null, number] => [day, index])));
    expect((await lake.query("SELECT day FROM t ORDER BY value")).map(({ day }) => day)).toEqual(days);
    const none = "__HIVE_DEFAULT_PARTITION__";
    expect((await files()).map((key) => key.split("/")[0]).sort()).toEqual(
      [none, none, "NULL", "a%2Fb", "..", "año 1+", "A", "a", "50%25%3Dx"].map((value) => `day=${value}`).sort(),
    );
  });

  test("columns get plain names, and only types that Athena has", async () => {
    const lake = newLake();
    const odd = range("id", 1).select({
      "Total Año": sql`5::HUGEINT`,
      unsigned: sql`5::UINTEGER`,
      time: sql`TIME '09:45'`,
      moment: sql`TIMESTAMPTZ '2013-01-01 10:00:00.1234+02'`,
      nested: sql`[{'n': 1::UTINYINT}]`,
    });
    await lake.write(odd.writeTable("odd"));
    expect((await lake.tables())[0]?.columns.map(({ type }) => type)).toEqual([
      "BIGINT",
      "BIGINT",
      "VARCHAR",
      "TIMESTAMP",
      "STRUCT(n SMALLINT)[]",
    ]);
    expect(await lake.query("FROM odd")).toEqual([
      { total_ano: 5, unsigned: 5, time: "09:45:00", moment: "2013-01-01 08:00:00.1234", nested: [{ n: 1 }] },
    ]);
  });
});

describe("append", () => {
  const append = { mode: "append" } as const;

  test("the same version changes nothing, a newer one replaces its rows, and an older one never does", async () => {
    const { write, read, files } = tableIn();
    const folder = newFolder();
    await write(csv(source(folder, "a.csv", 100, "mon,1", "tue,2")));
    await write(csv(source(folder, "b.csv", 100, "mon,3")), append);
    const before = await files();

    expect(await write(csv(folder), append)).toMatchObject({ rows: 0, sourcesSkipped: 2 });
    expect(await write(csv(source(folder, "a.csv", 50, "mon,0")), append)).toMatchObject({
      rows: 0,
      sourcesSkipped: 1,
    });
    expect(await files()).toEqual(before);

    source(folder, "a.csv", 200, "wed,4");
    expect(await write(csv(folder), append)).toMatchObject({ rows: 1, sourcesSkipped: 1 });
    expect(await read()).toEqual(["mon:3", "wed:4"]);
    await write(csv(source(folder, "b.csv", 300)), append);
    expect(await read()).toEqual(["wed:4"]);
  });

  test.each([
    ["in one task", (rows: Dataset) => rows, {}],
    ["after a shuffle and a merge", (rows: Dataset) => rows.repartition({ partitions: 3 }), { splitSize: 1024 }],
  ])("one source's rows are taken out of files that many share: %s", async (_, shuffle, tuning) => {
    const { write, read, files } = tableIn();
    const folder = newFolder();
    const linesOf = (file: number, offset = 0) => [0, 1, 2, 3].map((row) => `d${row % 2},${offset + file * 10 + row}`);
    const expected = [0, 1, 2, 3, 4].map((file) => linesOf(file));
    for (const [file, lines] of expected.entries()) source(folder, `${file}.csv`, 100, ...lines);
    await write(shuffle(csv(folder)), append, tuning);
    expect(await files()).toHaveLength(2);

    for (const file of [2, 0, 3]) {
      expected[file] = linesOf(file, 100).slice(1);
      await write(csv(source(folder, `${file}.csv`, 200, ...(expected[file] ?? []))), append);
      expect((await read()).sort()).toEqual(
        expected
          .flat()
          .map((line) => line.replace(",", ":"))
          .sort(),
      );
    }
  });

  test("a summary of some files is replaced when one of them changes, unless bySource is off", async () => {
    const { write, read } = tableIn();
    const folder = newFolder();
    const summary = csv(source(folder, "a.csv", 100, "mon,1"), source(folder, "b.csv", 100, "mon,1"))
      .groupBy("day")
      .aggregate({ value: count() });
    await write(summary, append);
    await write(summary, append);
    source(folder, "b.csv", 200, "mon,1", "mon,1");
    await write(summary, append);
    expect(await read()).toEqual(["mon:3"]);
    await write(summary, { ...append, bySource: false });
    expect(await read()).toEqual(["mon:3", "mon:3"]);
  });

  test("concurrent appends all land, each source once", async () => {
    const { write, read } = tableIn();
    const folder = newFolder();
    const paths = [0, 1, 2, 3].map((value) => source(folder, `${value}.csv`, 100, `mon,${value}`));
    await Promise.all(
      [...paths.map((path) => csv(path)), csv(paths[0] ?? ""), csv(...paths.slice(1, 3))].map((rows) =>
        write(rows, append),
      ),
    );
    expect(await read()).toEqual(["mon:0", "mon:1", "mon:2", "mon:3"]);
  });

  test("columns may be added, left out or narrower, while another type or partitioning is refused", async () => {
    const { lake, write } = tableIn();
    await write(given(["mon", 1]));
    await write(rows({ day: "string", note: "string" }, [{ day: "tue", note: "new" }]), append);
    await write(given(["wed", 3]).withColumns({ value: sql`value::TINYINT` }), { ...append, partitionBy: undefined });
    await expect(write(given(["thu", 4]).withColumns({ value: sql`value::VARCHAR` }), append)).rejects.toThrow(
      "column value of table t is INTEGER, and the new rows have VARCHAR",
    );
    await expect(write(given(["thu", 4]), { ...append, partitionBy: [] })).rejects.toThrow(
      "table t is partitioned by day, not by nothing",
    );
    expect(await lake.query("FROM t ORDER BY day")).toEqual([
      { day: "mon", value: 1, note: null },
      { day: "tue", value: null, note: "new" },
      { day: "wed", value: 3, note: null },
    ]);
  });
});

describe("upsert", () => {
  const upsert = { mode: "upsert", key: ["id"] } as const;
  const keyed = (...triples: [number | null, string, number][]) =>
    rows(
      { id: "int", ...COLUMNS },
      triples.map(([id, day, value]) => ({ id, day, value })),
    );

  test("replaces rows by key, even in another partition, and rewrites only the files that held them", async () => {
    const { write, read, files } = tableIn();
    await write(keyed([1, "mon", 1], [5, "mon", 2], [2, "tue", 3], [9, "tue", 4], [6, "wed", 5]), upsert);
    const before = await files();
    await write(keyed([1, "mon", 10], [6, "thu", 50], [7, "thu", 60]), upsert, { partitions: 2 });
    expect(await read()).toEqual(["mon:2", "mon:10", "thu:50", "thu:60", "tue:3", "tue:4"]);
    expect((await files()).filter((key) => before.includes(key))).toEqual([expect.stringContaining("day=tue")]);
  });

  test("of rows that the table already has changes nothing", async () => {
    const { lake, write, files } = tableIn();
    await write(keyed([1, "mon", 1], [2, "tue", 2]), upsert);
    const before = [await files(), await lake.tables()];
    expect(await write(keyed([2, "tue", 2]), upsert)).toMatchObject({ rows: 0 });
    expect([await files(), await lake.tables()]).toEqual(before);
  });

  test("keeps the preferred one of several new rows, and refuses a null key", async () => {
    const { write, read } = tableIn();
    await write(keyed([1, "mon", 1], [1, "mon", 3], [1, "mon", 2]), { ...upsert, prefer: [desc("value")] });
    await expect(write(keyed([2, "mon", 4], [null, "mon", 5]), upsert)).rejects.toThrow('a row has no value in "id"');
    expect(await read()).toEqual(["mon:3"]);
  });

  test("leaves a row of the table that is preferred to the new one", async () => {
    const { write, read } = tableIn();
    const highest = { ...upsert, prefer: [desc("value")] };
    await write(keyed([1, "mon", 5], [2, "mon", 5], [3, "mon", 5]), highest);
    expect(await write(keyed([1, "tue", 4], [2, "tue", 5], [3, "tue", 6], [4, "tue", 1]), highest)).toMatchObject({
      rows: 3,
    });
    expect(await write(keyed([1, "wed", 0]), highest)).toMatchObject({ rows: 0 });
    expect(await read()).toEqual(["mon:5", "tue:1", "tue:5", "tue:6"]);
  });

  test("of no rows makes no table", async () => {
    const { lake, write } = tableIn();
    await write(keyed(), upsert);
    expect(await lake.tables()).toEqual([]);
  });

  test("concurrent upserts into one file all land, and leave each key once", async () => {
    const { lake, write } = tableIn();
    await write(keyed(...[0, 1, 2, 3, 4].map((id): [number, string, number] => [id, "mon", 0])), upsert);
    await Promise.all([1, 2, 3, 4].map((id) => write(keyed([id, "mon", id], [9, "mon", 9]), upsert)));
    expect(await lake.query("SELECT id, value FROM t ORDER BY id")).toEqual(
      [0, 1, 2, 3, 4, 9].map((id) => ({ id, value: id })),
    );
  });

  test("keeps track of the sources of the rows that it leaves", async () => {
    const { write, read } = tableIn();
    const folder = newFolder();
    await write(csv(source(folder, "a.csv", 100, "mon,1", "mon,2"), source(folder, "b.csv", 100, "mon,3", "mon,4")));
    await write(given(["tue", 1]), { mode: "upsert", key: ["value"] });
    await write(csv(source(folder, "b.csv", 200, "mon,5")), { mode: "append" });
    expect(await read()).toEqual(["mon:2", "mon:5", "tue:1"]);
  });
});
