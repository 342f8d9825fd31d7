import { avg, count, countDistinct, type Dataset, desc, max, query, readParquet, rows, sql, sum, table } from "shoal";
import { beforeAll, describe, expect, test } from "vitest";
import { duckdb, quoted } from "../support/duckdb.js";
import { newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";

/** With nulls and repeats in every column, and keys that only one side has. */
const INPUTS = {
  sold: `SELECT nullif(i % 7, 6)::INT AS shop, nullif(i % 4, 3)::INT AS kind, nullif(i * 37 % 23, 5)::INT AS price,
    nullif(i * 11 % 50, 9)::INT AS moment FROM range(400) AS _(i)`,
  listed: `SELECT nullif(i % 4, 1)::INT AS kind, nullif(i % 7 + 3, 8)::INT AS shop, (i * 2 + 5)::INT AS since
    FROM range(20) AS _(i)`,
};
const FILES = 3;

const folder = newFolder();
const [sold, listed] = Object.keys(INPUTS).map((name) => readParquet(`${folder}/${name}_*.parquet`));
const withInputs = (select: string) => `WITH sold AS (${INPUTS.sold}), listed AS (${INPUTS.listed}) FROM (${select})`;

beforeAll(async () => {
  for (const [name, select] of Object.entries(INPUTS))
    for (let file = 0; file < FILES; file++) {
      const part = `${select} WHERE i % ${FILES} = ${file}`;
      await duckdb(`COPY (${part}) TO ${quoted(`${folder}/${name}_${file}.parquet`)}`);
    }
});

const dear = sql`price > 10`;
const [soldPairs, listedPairs] = [sold.select("shop", "kind"), listed.select("kind", "shop")];
const pairs = (operator: string) => `SELECT shop, kind FROM sold ${operator} SELECT shop, kind FROM listed`;
const doubled = sold.mapBatches({
  input: { shop: "int?", price: "int?" },
  output: { shop: "int?", twice: "int?" },
  run: ({ columns }, task) =>
    task.emit({ shop: columns.shop, twice: columns.price.map((price) => price && price * 2) }),
});

const CASES: Record<string, [Dataset, string]> = {
  distinct_counts: [
    sold.groupBy("shop").aggregate({
      prices: countDistinct("price"),
      kinds: countDistinct("kind").where(dear),
      written: count(sql`DISTINCT price`).where(dear).where(sql`kind = 1`),
      total: sum(sql`DISTINCT price`).where(dear),
      sales: count().where(dear),
      usual: avg("price").where(sql`false`),
    }),
    `SELECT shop, count(DISTINCT price) AS prices, count(DISTINCT kind) FILTER (price > 10) AS kinds,
      count(DISTINCT price) FILTER (price > 10 AND kind = 1) AS written, sum(DISTINCT price) FILTER (price > 10) AS total,
      count(*) FILTER (price > 10) AS sales, NULL AS usual FROM sold GROUP BY shop`,
  ],
  guarded_aggregates: [
    sold.aggregate({
      total: sum(sql`if(price > 10, price, error('left out'))`).where(dear),
      sales: count("price").where(dear).where(sql`kind = 1 -- a comment`),
    }),
    "SELECT sum(price) AS total, count(*) FILTER (kind = 1) AS sales FROM sold WHERE price > 10",
  ],
  filtered_windows: [
    sold.window(
      { partitionBy: ["shop"], orderBy: ["moment"] },
      { sales: count().where(dear), top: max("price").where(sql`kind = 1`), kinds: countDistinct("kind").where(dear) },
    ),
    `SELECT *, count(*) FILTER (price > 10) OVER w AS sales, max(price) FILTER (kind = 1) OVER w AS top,
      count(DISTINCT kind) FILTER (price > 10) OVER w AS kinds FROM sold WINDOW w AS (PARTITION BY shop ORDER BY moment)`,
  ],
  right_join: [
    sold.drop("kind").join(listed, { type: "right", on: "shop", where: sql`price > since` }),
    `SELECT listed.shop, price, moment, listed.kind, since FROM sold RIGHT JOIN listed ON sold.shop = listed.shop AND price > since`,
  ],
  as_of_join: [
    sold.join(listed.drop("kind"), { on: "shop", asOf: sql`moment >= since` }),
    // Not ASOF JOIN, with which DuckDB matches a null moment.
    `SELECT sold.*, (SELECT max(since) FROM listed WHERE listed.shop = sold.shop AND moment >= listed.since) AS since
      FROM sold WHERE EXISTS (FROM listed WHERE listed.shop = sold.shop AND moment >= listed.since)`,
  ],
  left_as_of_join_without_keys: [
    sold.join(listed.select("since"), { type: "left", asOf: sql`moment < since` }),
    "SELECT sold.*, since FROM sold ASOF LEFT JOIN listed ON moment < since",
  ],
  rolled_up: [
    sold
      .rollup("shop", { dear })
      .aggregate({ total: sum("price"), kinds: countDistinct("kind"), level: sql`grouping(shop)` }),
    `SELECT shop, price > 10 AS dear, sum(price) AS total, count(DISTINCT kind) AS kinds, grouping(shop) AS level
      FROM sold GROUP BY ROLLUP (shop, price > 10)`,
  ],
  rolled_up_from_nothing: [
    sold
      .where(sql`price < 0`)
      .rollup("shop")
      .aggregate({ sales: count(), total: sum("price") }),
    "SELECT shop, count(*) AS sales, sum(price) AS total FROM sold WHERE price < 0 GROUP BY ROLLUP (shop)",
  ],
  cubed: [
    sold.cube("shop", "kind").aggregate({ sales: count(), shops: sum("shop") }),
    "SELECT shop, kind, count(*) AS sales, sum(shop) AS shops FROM sold GROUP BY CUBE (shop, kind)",
  ],
  in_both: [soldPairs.intersect(listedPairs), pairs("INTERSECT")],
  in_both_all: [
    sold.select("shop").intersect(listed.select("shop"), { all: true }),
    "SELECT shop FROM sold INTERSECT ALL SELECT shop FROM listed",
  ],
  in_one: [soldPairs.except(listedPairs), pairs("EXCEPT")],
  in_one_all: [soldPairs.except(listedPairs, { all: true }), pairs("EXCEPT ALL")],
  preferred: [
    sold.dropDuplicates(["shop", "kind"], { prefer: [desc("price")] }),
    "FROM sold QUALIFY row_number() OVER (PARTITION BY shop, kind ORDER BY price DESC, moment) = 1",
  ],
  first_of_each: [
    sold.dropDuplicates("shop"),
    "FROM sold QUALIFY row_number() OVER (PARTITION BY shop ORDER BY kind, price, moment) = 1",
  ],
  complete: [sold.dropNulls("shop", "price"), "FROM sold WHERE shop IS NOT NULL AND price IS NOT NULL"],
  queried: [
    query(
      sql`SELECT shop, sum(twice) AS total FROM Doubled WHERE shop IN (SELECT shop FROM listed WHERE since > ${10}) GROUP BY shop`,
      { doubled, listed },
    ).where(sql`shop > 3`),
    "SELECT shop, sum(price * 2) AS total FROM sold WHERE shop IN (SELECT shop FROM listed WHERE since > 10) AND shop > 3 GROUP BY shop",
  ],
};

const asText = (found: object[]) =>
  found.map((row) => JSON.stringify(Object.entries(row).map(([name, value]) => `${name}: ${value}`))).sort();

describe.each([
  ["in one task", {}],
  ["shuffled", { splitSize: 1024, partitions: 3, broadcastSize: 0 }],
])("%s", (how, options) => {
  const lake = newLake();

  beforeAll(async () => {
    const { stages } = await lake.write(
      Object.entries(CASES).map(([name, [found]]) => found.writeTable(name)),
      options,
    );
    if (how === "shuffled") expect(stages.filter(({ tasks }) => tasks >= FILES).length).toBeGreaterThan(10);
  });

  test.each(Object.keys(CASES))("%s gives what DuckDB does", async (name) => {
    const expected = await duckdb(withInputs(CASES[name][1]));
    expect(expected).not.toEqual([]);
    expect(asText(await lake.query(`FROM ${name}`))).toEqual(asText(expected));
  });
});

test("a declared table is checked against the real one, and keeps its other columns", async () => {
  const lake = newLake();
  await lake.write(rows({ id: "int", name: "string?" }, [{ id: 1, name: null }]).writeTable("people"));
  const copy = (columns) => lake.write(table("people", { columns }).withRowNumber("row").writeTable("copied"));

  await copy({ ID: "int?" });
  expect(await lake.query("FROM copied")).toEqual([{ id: 1, name: null, row: 0 }]);
  await expect(copy({ id: "string" })).rejects.toThrow(/people.*"id" of type VARCHAR, and it is INTEGER/);
  await expect(copy({ age: "int" })).rejects.toThrow(/"age"/);
});

test("a query reads the lake's tables, unless a dataset has the name", async () => {
  const lake = newLake();
  const one = (id: number) => rows({ id: "int" }, [{ id }]);
  await lake.write([one(1).writeTable("a"), one(2).writeTable("b")]);
  await lake.write(query(sql`SELECT a.id AS a, b.id AS b, ${"it's"} AS text FROM a, b`, { b: one(3) }).writeTable("c"));
  expect(await lake.query("FROM c")).toEqual([{ a: 1, b: 3, text: "it's" }]);
});

test.each([
  [() => query("FROM a"), "written in the sql tag"],
  [() => query(sql`FROM a`, { a: "sold" }), '"a" must be a dataset'],
  [() => query(sql`FROM a`, { a: sold, A: listed }), 'datasets are named "A"'],
  [() => sold.join(listed, { type: "full", asOf: dear }), 'as-of join is one of inner, left, not "full"'],
  [() => sold.dropDuplicates("shop", "kind"), "several columns is a list"],
  [() => sold.dropDuplicates([]), "at least one column"],
  [() => sold.cube(..."abcdefghijklm").aggregate({}), "at most 12 keys, not 13"],
  [() => table("a", { columns: { id: "integer" } }), '"integer" is not a column type'],
])("wrong use is refused at once: %#", (build, message) => {
  expect(build).toThrow(message);
});
