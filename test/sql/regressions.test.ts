import { query, table } from "shoal";
import { beforeAll, expect, test } from "vitest";
import { duckdb } from "../support/duckdb.js";
import { raw } from "../support/every-type.js";
import { newLake } from "../support/lake.js";

const lake = newLake();
const ROWS = "FROM (VALUES (0, 0, 'a'), (0, NULL, 'b'), (1, 2, NULL), (2, 1, 'a'), (NULL, 3, 'c')) AS given(k, n, s)";

beforeAll(async () => {
  await lake.write(query(raw(ROWS)).writeTable("cells"));
  await duckdb(`CREATE OR REPLACE TABLE cells AS ${ROWS}`);
});

const asText = (text: string) => `SELECT COLUMNS(*)::VARCHAR FROM (${text}) AS result(a) ORDER BY ALL`;
const valuesOf = (rows: object[]) => rows.map((row) => Object.values(row));

test.each([
  ["a sample of a whole percentage", "SELECT k FROM cells USING SAMPLE 100 PERCENT (bernoulli)"],
  [
    "a cross join before a natural join in a query that is left to DuckDB",
    `SELECT count(*) FROM (SELECT DISTINCT k FROM cells) AS a CROSS JOIN (SELECT DISTINCT n FROM cells) AS b
      NATURAL JOIN cells AS c HAVING EXISTS (FROM cells AS z WHERE z.k <= count(c.n))`,
  ],
  ["a lateral unnest in a left join", "SELECT v FROM cells LEFT JOIN LATERAL unnest([n, 1]) AS t(v) ON true"],
  [
    "an anti join in a correlated subquery that is left to DuckDB",
    `SELECT k FROM cells AS o WHERE k NOT IN (
      SELECT grouping(a.s) FROM cells AS a ANTI JOIN cells AS b ON a.k = b.n + 2 WHERE a.n = o.n GROUP BY ROLLUP (a.s))`,
  ],
  [
    "the name of a subquery's column in a query that is left to DuckDB",
    `SELECT "(SELECT max(o.n) FROM cells LIMIT 1)" FROM (SELECT (SELECT max(o.n) FROM cells LIMIT 1) FROM cells AS o)`,
  ],
  [
    "text that looks like one of the planner's names",
    "WITH RECURSIVE r(s) AS (SELECT 'it''s __shoal_table0' FROM cells UNION SELECT s FROM r) FROM r",
  ],
])("%s", async (_, text) => {
  const expected = valuesOf(await duckdb(asText(text)));
  expect(valuesOf(await lake.query(asText(text)))).toEqual(expected);
  await lake.write(query(raw(`FROM (${text}) AS result(a)`)).writeTable("answer"), { splitSize: 1024, partitions: 2 });
  expect(valuesOf(await lake.query(asText("FROM answer")))).toEqual(expected);
});

test("a row whose time is null has no match in an as-of join", async () => {
  const rows = query(raw("SELECT 0 AS k, if(i % 2 = 0, i, NULL)::DOUBLE AS moment FROM range(200) AS t(i)"));
  const joined = rows.join(table("cells").select("k", "n"), { on: "k", asOf: raw("moment >= n") });
  await lake.write(joined.writeTable("nearest"));
  expect(await lake.query("SELECT count(*) AS rows, count(moment) AS timed FROM nearest")).toEqual([
    { rows: 100, timed: 100 },
  ]);
});

test("nor has it in a query that DuckDB answers whole", async () => {
  const text = `SELECT count(*) AS rows FROM (SELECT 0 AS k, if(i % 2 = 0, i, NULL)::DOUBLE AS moment FROM range(200) AS t(i)) AS l
    ASOF JOIN cells AS r ON l.k = r.k AND moment >= n`;
  expect(await lake.query(text)).toEqual([{ rows: 100 }]);
  await lake.write(query(raw(`${text} USING SAMPLE 100 PERCENT (bernoulli)`)).writeTable("whole"));
  expect(await lake.query("FROM whole")).toEqual([{ rows: 100 }]);
});

test("null keys do not meet in an as-of join", async () => {
  const side = (rows: number) => `(SELECT 0 AS a, nullif(i % 2, 0) AS b, i AS moment FROM range(${rows}) AS t(i))`;
  const text = `SELECT count(*) AS rows FROM ${side(200)} AS l ASOF LEFT JOIN ${side(2)} AS r
    ON l.a = r.a AND l.b = r.b AND l.moment >= r.moment WHERE coalesce(r.moment, -1) >= 0`;
  expect(await lake.query(text)).toEqual([{ rows: 100 }]);
  await lake.write(query(raw(text)).writeTable("keyed"));
  expect(await lake.query("FROM keyed")).toEqual([{ rows: 100 }]);
});

test("unnest of a struct with one field gives that field's column", async () => {
  for (const value of ["{one: k}", "[{one: k}], recursive := true"]) {
    await lake.write(query(raw(`SELECT unnest(${value}) FROM cells WHERE k = 2`)).writeTable("fields"));
    expect(await lake.query("FROM fields")).toEqual([{ one: 2 }]);
  }
});
