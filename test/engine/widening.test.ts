import { join } from "node:path";
import { range, readFiles, sql, table, type WriteOptions } from "shoal";
import { describe, expect, test } from "vitest";
import { ingested } from "../formats/support.js";
import { duckdb, quoted } from "../support/duckdb.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";

type Lake = ReturnType<typeof newLake>;

/** One row, whose `v` is the value of some SQL. */
const row = (id: number, value: string) =>
  range("i", 1).select({ id: sql`${id}`, v: sql(Object.assign([value], { raw: [value] })) });

const add = (lake: Lake, id: number, value: string, options?: WriteOptions) =>
  lake.write(row(id, value).writeTable("t", { mode: "append", ...options }));

const typeOf = async (lake: Lake) =>
  (await lake.query("SELECT typeof(v) AS type FROM t LIMIT 1")).map(({ type }) => type)[0];

const texts = async (lake: Lake) =>
  (await lake.query("SELECT v::VARCHAR AS text FROM t ORDER BY id")).map(({ text }) => text);

/** As a reader finds them that looks at each file alone. */
async function storedTypes(lake: Lake) {
  const types = new Set<unknown>();
  for (const name of await lake.objects("tables/t/")) {
    const path = join(lake.location, "tables/t", name);
    types.add((await duckdb(`SELECT typeof(v) AS type FROM ${quoted(path)}`))[0]?.type);
  }
  return [...types].sort();
}

async function parquet(select: string) {
  const path = join(newFolder(), "in.parquet");
  await duckdb(`COPY (${select}) TO ${quoted(path)}`);
  return path;
}

describe("an append", () => {
  test.each([
    ["1.25::DECIMAL(5,2)", "12345.678::DECIMAL(8,3)", "DECIMAL(8,3)", ["1.250", "12345.678"]],
    ["7::BIGINT", "0.5::DECIMAL(2,1)", "DECIMAL(20,1)", ["7.0", "0.5"]],
    ["9007199254740992::BIGINT", "0.5::DOUBLE", "DOUBLE", ["9007199254740992.0", "0.5"]],
    ["0.1::FLOAT", "0.1::DOUBLE", "DOUBLE", ["0.10000000149011612", "0.1"]],
    ["[1]", "[5000000000]", "BIGINT[]", ["[1]", "[5000000000]"]],
    ["{a: 1}", "{b: 'x', a: 2}", "STRUCT(a INTEGER, b VARCHAR)", ["{'a': 1, 'b': NULL}", "{'a': 2, 'b': x}"]],
    ["MAP {'k': 1}", "MAP {'k': 0.5::DOUBLE}", "MAP(VARCHAR, DOUBLE)", ["{k=1.0}", "{k=0.5}"]],
    ["NULL", "DATE '2024-03-25'", "DATE", [null, "2024-03-25"]],
    ["NULL::VARCHAR", "{a: 1}", "STRUCT(a INTEGER)", [null, "{'a': 1}"]],
  ])("widens %s for %s, and rewrites the older file", async (old, added, type, values) => {
    const lake = newLake();
    await add(lake, 1, old);
    const run = await add(lake, 2, added);
    expect(run.warnings).toEqual([expect.stringContaining(`to ${type}, and the table's files were rewritten`)]);
    expect(run.outputs).toMatchObject([{ rows: 1, rowsRemoved: 0, filesRewritten: 1 }]);
    expect([await typeOf(lake), await texts(lake), await storedTypes(lake)]).toEqual([type, values, [type]]);
  });

  test("widens an integer and leaves the older file, which is still pruned rightly and takes an upsert", async () => {
    const lake = newLake();
    await add(lake, 1, "7");
    const run = await add(lake, 2, "5000000000");
    expect(run.warnings).toEqual(["column v of table t was widened from INTEGER to BIGINT"]);
    expect(await storedTypes(lake)).toEqual(["BIGINT", "INTEGER"]);
    await lake.write(table("t").where(sql`v = 7`).writeTable("found"), { partitions: 3 });
    expect(await lake.query("FROM found")).toEqual([{ id: 1, v: 7 }]);
    await add(lake, 3, "7::DECIMAL(20,1)", { mode: "upsert", key: ["v"] });
    expect(await lake.query("SELECT id FROM t ORDER BY v")).toEqual([{ id: 3 }, { id: 2 }]);
    expect(await storedTypes(lake)).toEqual(["DECIMAL(20,1)"]);
  });

  test.each([
    ["0.5::DOUBLE", "7::BIGINT", "7.0"],
    ["DATE '2024-03-25'", "NULL", null],
    ["{a: 1, b: 'x'}", "{b: 'y'}", "{'a': NULL, 'b': y}"],
  ])("to %s converts %s, and says nothing", async (old, added, text) => {
    const lake = newLake();
    await add(lake, 1, old);
    expect((await add(lake, 2, added)).warnings).toEqual([]);
    expect((await texts(lake))[1]).toBe(text);
    expect(await storedTypes(lake)).toHaveLength(1);
  });

  test.each([
    ["9007199254740993::BIGINT", "0.5::DOUBLE", /values up to 9007199254740993 could change/],
    ["[9007199254740993]", "[0.5::DOUBLE]", /9007199254740993.* does not fit DOUBLE/],
    ["0.5::DOUBLE", "9007199254740993::BIGINT", /9007199254740993 .* would be rounded/],
    ["1.25::DECIMAL(5,2)", "0.5::DOUBLE", /is DECIMAL\(5,2\), and the new rows have DOUBLE/],
    ["'1'", "2", /is VARCHAR, and the new rows have INTEGER/],
    ["{a: 1}", "{b: 1}", /Cast it, or overwrite/],
  ])("to %s refuses %s, and leaves the table as it was", async (old, added, message) => {
    const lake = newLake();
    await add(lake, 1, old);
    const before = [await typeOf(lake), await texts(lake), await lake.objects("tables/t/")];
    await expect(add(lake, 2, added)).rejects.toThrow(message);
    expect([await typeOf(lake), await texts(lake), await lake.objects("tables/t/")]).toEqual(before);
  });

  test("widens a partition column only to another integer", async () => {
    const lake = newLake();
    await add(lake, 1, "7", { partitionBy: ["v"] });
    await add(lake, 2, "5000000000");
    expect(await texts(lake)).toEqual(["7", "5000000000"]);
    await expect(add(lake, 3, "0.5")).rejects.toThrow(/is BIGINT, and the new rows have DECIMAL/);
  });

  test("that was planned before a rival widened the table is planned again, unless Athena can read its files", async () => {
    const racing = async (rival: string) => {
      const lake = newLake();
      await add(lake, 1, "1");
      let tries = 0;
      const slow = row(2, "2").mapBatches({
        input: { id: "int", v: "int" },
        output: { id: "int", v: "int" },
        async run({ columns }, task) {
          if (++tries === 1) await add(lake, 3, rival);
          task.emit(columns);
        },
      });
      await lake.write(slow.writeTable("t", { mode: "append" }));
      return [tries, ...(await texts(lake))];
    };
    expect(await racing("5000000000")).toEqual([1, "1", "2", "5000000000"]);
    expect(await racing("0.5::DOUBLE")).toEqual([2, "1.0", "2.0", "0.5"]);
  });
});

describe("ingest", () => {
  test("widens for the values of a text file, and still knows which rows are whose", async () => {
    const lake = newLake();
    const append = (input: string) => ingested(input, { mode: "append" }, { partitions: 3 }, lake);
    const first = newFile("a.csv", "id,price,note\n1,10,\n");
    await append(first);
    const fitting = await append(newFile("b.csv", "id,price,note,late\n2.0,20.00,,\n"));
    expect([fitting.types.price, fitting.run.warnings]).toEqual(["BIGINT", []]);
    const { types, rows } = await append(newFile("c.csv", "id,price,note,late\n3,0.5,2024-03-25,true\n"));
    expect(types).toEqual({ id: "BIGINT", price: "DOUBLE", note: "DATE", late: "BOOLEAN" });
    expect(rows.map(Object.values)).toEqual([
      [1, 10, null, null],
      [2, 20, null, null],
      [3, 0.5, "2024-03-25", true],
    ]);
    const reloaded = await ingested(first, { mode: "append" }, { reload: true }, lake);
    expect([reloaded.rows, reloaded.run.outputs[0]?.rowsRemoved]).toEqual([rows, 1]);
  });

  test("widens a decimal and an int for text, unless a schema holds them", async () => {
    const lake = newLake();
    await lake.write(range("i", 1).select({ n: sql`1`, d: sql`1.25::DECIMAL(5,2)` }).writeTable("t"));
    const input = newFile("a.csv", "n,d\n5000000000,1234.125\n");
    const schema = newFile("schema.json", '{ "n": "int" }');
    await expect(ingested(input, { mode: "append", schema }, {}, lake)).rejects.toThrow(/is not a whole number/);
    const { types, rows } = await ingested(input, { mode: "append" }, {}, lake);
    expect([types, rows[1]]).toEqual([
      { n: "BIGINT", d: "DECIMAL(7,3)" },
      { n: 5000000000, d: 1234.125 },
    ]);
  });

  test("widens for Parquet files that drift", async () => {
    const lake = newLake();
    const files = [await parquet("SELECT 1::BIGINT AS n, {a: 1} AS s")];
    await ingested(files, { mode: "append" }, {}, lake);
    files.push(await parquet("SELECT 2.5::DOUBLE AS n, {b: 'x', a: 2} AS s"));
    expect((await ingested(files, { mode: "append" }, {}, lake)).rows).toEqual([
      { n: 1, s: { a: 1, b: null } },
      { n: 2.5, s: { a: 2, b: "x" } },
    ]);
  });
});

describe("names in a table", () => {
  test("of fields are plain at any depth, and are matched by their originals in later writes", async () => {
    const lake = newLake();
    const write = async (value: string, mode: "append" | "overwrite") =>
      ingested(await parquet(`SELECT ${value} AS s`), { mode }, { partitions: 3 }, lake);
    await write(`{"E-mail": 'a', "price $": 1, "price €": 2, l: [MAP {'k': {"dc:title": 't'}}]}`, "append");
    const { rows } = await write(`{"price €": 20, "e mail": 'b'}`, "append");
    expect(rows).toEqual([
      { s: { e_mail: "a", price: 1, price_2: 2, l: [[{ key: "k", value: { dc_title: "t" } }]] } },
      { s: { e_mail: "b", price: null, price_2: 20, l: null } },
    ]);
    await lake.write(table("t").writeTable("t"));
    expect((await write(`{"price €": 4, "price $": 3}`, "overwrite")).rows).toEqual([{ s: { price: 3, price_2: 4 } }]);
  });

  test("of clashing columns stay as they are when an overwrite meets them in another order", async () => {
    const lake = newLake();
    await ingested(newFile("a.csv", "price $,price €\n1,2\n"), {}, {}, lake);
    const swapped = newFile("b.csv", "price €,price $\n20,10\n");
    expect((await ingested(swapped, {}, {}, lake)).rows).toEqual([{ price: 10, price_2: 20 }]);
    await lake.write(readFiles(swapped).writeTable("t"));
    expect(await lake.query("FROM t")).toEqual([{ price: 10, price_2: 20 }]);
    expect((await ingested(newFile("c.csv", "price £\n5\n"), {}, {}, lake)).rows).toEqual([{ price: 5 }]);
  });
});
