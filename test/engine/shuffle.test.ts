import { desc, range, readFiles, sql, table } from "shoal";
import { expect, test } from "vitest";
import { hashOf } from "../../lib/sql/hash-key.js";
import { sortKeyOf } from "../../lib/sql/sort-key.js";
import { duckdb } from "../support/duckdb.js";
import { EVERY_TYPE, NESTINGS, pickFrom, raw } from "../support/every-type.js";
import { newFile } from "../support/files.js";
import { newLake } from "../support/lake.js";

const lake = newLake();
const SPREAD = { splitSize: 1024, partitions: 4, broadcastSize: 0 };
const ROWS = 18;
const numbers = range("i", ROWS).repartition({ partitions: 3 });

const everyValue = (nest) => EVERY_TYPE.map((type) => nest(pickFrom(type.values, type.name, "i")));

test.each(Object.entries(NESTINGS))("every type, %s, can be stored and shuffled unchanged", async (_, nest) => {
  const values = everyValue(nest);
  // DuckDB's own results give the NULL type as INTEGER.
  const shown = (value: string) => `concat(replace(typeof(${value}), '"NULL"', 'INTEGER'), ' ', (${value})::VARCHAR)`;
  const columns = numbers.withColumns(Object.fromEntries(values.map((value, at) => [`c${at}`, raw(value)])));
  const moved = columns.countAs("read twice").repartition({ partitions: 1 });
  await lake.write(moved.select("i", { row: raw(`[${values.map((_, at) => shown(`c${at}`))}]`) }).writeTable("moved"));
  expect(await lake.query('SELECT unnest("row") AS value FROM (FROM moved ORDER BY i)')).toEqual(
    await duckdb(`SELECT unnest([${values.map(shown)}]) AS value FROM range(${ROWS}) AS t(i)`),
  );
});

test("keys of every type have the order of ORDER BY, and one hash if they are equal", async () => {
  for (const value of [NESTINGS.alone, NESTINGS["in a list"], NESTINGS["in a tuple"]].flatMap(everyValue)) {
    const rows = `(SELECT i, ${value} AS k FROM range(${ROWS}) AS t(i))`;
    const [{ type }] = await duckdb(`SELECT typeof(k) AS type FROM ${rows} LIMIT 1`);
    const key = sortKeyOf([{ sql: "k", type, direction: "DESC NULLS FIRST" }]);
    expect(await duckdb(`SELECT i FROM ${rows} ORDER BY ${key}, i`), type).toEqual(
      await duckdb(`SELECT i FROM ${rows} ORDER BY k DESC NULLS FIRST, i`),
    );
    const hash = hashOf(['"k"'], [{ name: "k", type }]);
    expect(await duckdb(`SELECT 1 FROM ${rows} GROUP BY k HAVING count(DISTINCT ${hash}) > 1`), type).toEqual([]);
  }
});

test.each(["INTERVAL", "TIMETZ", "DOUBLE"])("a sort by %s is in order from task to task", async (name) => {
  const key = pickFrom(EVERY_TYPE.find((type) => type.name === name).values, name, "i");
  await lake.write(numbers.orderBy(desc(raw(key)), "i").writeTable("sorted"), { ...SPREAD, partitions: 8 });
  expect(await lake.query("FROM sorted")).toEqual(
    await duckdb(`SELECT i::INT AS i FROM range(${ROWS}) AS t(i) ORDER BY ${key} DESC, i`),
  );
});

test("variants that differ only in the order of their fields meet", async () => {
  const keyed = numbers.select({ k: raw("if(i % 2 = 0, {a: 1, b: i % 3}::VARIANT, {b: i % 3, a: 1}::VARIANT)") });
  await lake.write(keyed.distinct().aggregate({ keys: sql`count(*)` }).writeTable("variants"), SPREAD);
  expect(await lake.query("FROM variants")).toEqual([{ keys: 3 }]);
});

test("a geometry keeps a coordinate system that DuckDB does not know", async () => {
  const placed = numbers.select({ shape: raw("st_setcrs(('POINT (1 ' || i || ')')::GEOMETRY, 'EPSG:25830')") });
  const moved = placed.repartition({ partitions: 2 }).select({ crs: sql`st_crs(shape)` });
  await lake.write(moved.distinct().writeTable("placed"));
  expect(await lake.query("FROM placed")).toEqual([{ crs: "EPSG:25830" }]);
});

test("an upsert prefers the shorter interval, however it is made up", async () => {
  const write = (days: number, hours: number) =>
    range("k", 1)
      .withColumns({ days: sql`${days}`, hours: sql`${hours}` })
      .writeTable("spans", { mode: "upsert", key: ["k"], prefer: [sql`to_days(days) + to_hours(hours)`] });
  await lake.write(write(1, 0));
  await lake.write(write(0, 30));
  expect(await lake.query("SELECT days, hours FROM spans")).toEqual([{ days: 1, hours: 0 }]);
});

test.each([300, 20_000])("a sort of keys that share their first %d bytes is spread", async (length) => {
  const run = await lake.write(
    range("i", 400)
      .repartition({ partitions: 3 })
      .orderBy(sql`repeat('x', ${length}) || lpad((i * 37 % 400)::VARCHAR, 3, '0')`)
      .select({ rank: sql`i * 37 % 400` })
      .writeTable("prefixed"),
    SPREAD,
  );
  expect(run.stages.at(-1).tasks).toBe(4);
  expect((await lake.query("FROM prefixed")).map((row) => row.rank)).toEqual([...Array(400).keys()]);
});

test("a column called rowid does not change the order of rows from several files", async () => {
  const files = ["rowid\n3\n1\n2\n", "rowid\n9\n7\n8\n"].map((text, at) => newFile(`${at}.csv`, text));
  await lake.write(readFiles(files).writeTable("ids", { mode: "append" }));
  await lake.write(table("ids").writeTable("copied"));
  expect((await lake.query("FROM copied")).map((row) => row.rowid).join("")).toMatch(/^(312978|978312)$/);
});
