import { utimesSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { testJob } from "shoal/testing";
import { describe, expect, test } from "vitest";
import { scriptJob } from "../../dist/lib/script/job.js";
import { newFile, newFolder } from "../support/files.js";
import { newReference, newSqlLake, SPREAD } from "./support.js";

const SALES = `CREATE TABLE sales AS FROM (VALUES
  (DATE '2026-03-01', 'vigo', 2.50), (DATE '2026-03-01', 'lugo', 4.00), (DATE '2026-03-02', 'vigo', 1.25),
  (DATE '2026-03-02', NULL, 9.00), (DATE '2026-03-03', 'it''s', NULL)) AS t(day, shop, price)`;

/** The same text goes to Shoal and to DuckDB, and must leave the same tables. */
const SCRIPTS = {
  "comments and quotes": `\uFEFF-- it's a comment; with a semicolon\r
    /* so is /* this; */ 'one */ create table "a" as\r
    select ';' AS "b", $$;'--$x$$ AS c, $q$ $$; $q$ AS d, E'\\';' AS e, '/*' AS f; ;\r
    -- the end`,
  "inserts of each form": `
    CREATE TABLE a (id INT, label VARCHAR, price DECIMAL(6,1), day DATE, "values" INT[]);
    INSERT INTO a VALUES (1, 1.50, 1, '2026-01-01', []), ('2', 'b', 2.25, NULL, [1]), (3.5, 2, DEFAULT, NULL, NULL);
    INSERT INTO a (price, id) SELECT price, price FROM sales;
    INSERT INTO a BY NAME SELECT day, shop AS LABEL FROM sales;
    INSERT INTO a ("values") (SELECT [7]);
    WITH cheap AS (FROM sales WHERE price < 3) INSERT INTO a (id) SELECT count(*) FROM cheap;
    WITH one AS (SELECT 1 AS n) INSERT INTO a (id) WITH two AS (SELECT n + 1 FROM one) FROM two;
    INSERT INTO sales SELECT day, label, price FROM a WHERE id = 1`,
  "later statements see earlier ones": `
    CREATE TEMP VIEW shops (name) AS SELECT DISTINCT shop FROM sales;
    CREATE TEMP TABLE before AS FROM shops;
    INSERT INTO sales VALUES ('2026-03-04', 'noia', 1);
    INSERT INTO before VALUES ('extra');
    CREATE TABLE a AS FROM shops EXCEPT FROM before;
    CREATE TABLE IF NOT EXISTS a AS SELECT 1;
    CREATE TABLE IF NOT EXISTS sales AS SELECT 1;
    CREATE TABLE b (x, y) AS SELECT shop, count(*), max(price) AS top FROM sales GROUP BY ALL;
    CREATE OR REPLACE TABLE sales AS FROM sales WHERE shop IN (SELECT name FROM before);
    INSERT INTO sales FROM sales;
    CREATE TABLE c AS SELECT count(*) AS n FROM shops`,
  "views that share names with columns": `
    CREATE TEMP VIEW shop AS SELECT shop, price FROM sales;
    CREATE TEMP VIEW price AS SELECT max(price) AS price FROM shop;
    CREATE TABLE a AS SELECT shop.shop FROM shop JOIN price USING (price);
    CREATE OR REPLACE TEMP VIEW shop AS SELECT 'x' AS shop, 1 AS price;
    CREATE TABLE b AS FROM price`,
  "pivots with no list of values": `
    CREATE TABLE a AS PIVOT (FROM sales WHERE shop NOT LIKE 'i%') ON shop USING max(price) GROUP BY day;
    CREATE TABLE b AS WITH dear AS (FROM sales WHERE price > 2), wide AS (PIVOT dear ON shop USING count(*) AS n)
      SELECT day, vigo_n FROM wide WHERE day IN (SELECT day FROM (PIVOT a ON 'v' || (lugo IS NULL) GROUP BY day));
    CREATE TABLE c AS PIVOT (FROM sales WHERE false) ON shop USING max(price)`,
};

describe.each([
  ["in one task", {}],
  ["spread", SPREAD],
])("%s, a script does what it does in DuckDB", (_, options) => {
  test.each(Object.entries(SCRIPTS))("%s", async (_, script) => {
    const [lake, reference] = [newSqlLake(), await newReference()];
    await lake.sql(SALES);
    const { outputs } = await lake.sql(script, {}, options);
    await reference.sql(`${SALES}; ${script}`);
    expect(outputs.map(({ table }) => table)).toContain("a");
    for (const { name } of await lake.tables())
      expect(await lake.contents(name)).toEqual(await reference.contents(name));
  });
});

test("any writes to a partitioned table in one script add up to what they do one by one", async () => {
  const values = fc.array(fc.tuple(fc.constantFrom("1", "2", "3", "NULL"), fc.nat(99)), { minLength: 1, maxLength: 2 });
  const source = fc.oneof(
    values.map((rows) => `FROM (VALUES ${rows.map(([p, n]) => `(${p}::INT, ${n})`)}) AS v(p, n)`),
    fc.constantFrom("SELECT p + 1 AS p, n FROM t WHERE p < 3", "FROM t WHERE false"),
  );
  const step = fc.tuple(fc.constantFrom("into", "into", "overwrite", "overwrite", "replace"), source);
  const start = "FROM (VALUES (1, 100), (2, 200), (NULL, 300)) AS v(p, n)";
  const inShoal = {
    into: (rows) => `INSERT INTO t ${rows}`,
    overwrite: (rows) => `INSERT OVERWRITE TABLE t ${rows}`,
    replace: (rows) => `CREATE OR REPLACE TABLE t PARTITIONED BY (p) AS ${rows}`,
  };
  const inDuckDb = {
    ...inShoal,
    overwrite: (rows) => `CREATE OR REPLACE TABLE given AS ${rows};
      DELETE FROM t USING given WHERE t.p IS NOT DISTINCT FROM given.p; INSERT INTO t FROM given`,
    replace: (rows) => `CREATE OR REPLACE TABLE t AS ${rows}`,
  };
  const property = fc.asyncProperty(fc.array(step, { minLength: 2, maxLength: 4 }), async (steps) => {
    const [lake, reference] = [newSqlLake(), await newReference()];
    const script = (dialect) =>
      [...steps.map(([kind, rows]) => dialect[kind](rows)), "CREATE TABLE seen AS FROM t"].join(";");
    await lake.sql(inShoal.replace(start));
    await lake.sql(script(inShoal));
    await reference.sql(`${inDuckDb.replace(start)}; ${script(inDuckDb)}`);
    for (const name of ["t", "seen"]) expect(await lake.contents(name)).toEqual(await reference.contents(name));
  });
  await fc.assert(property, { seed: 20, numRuns: 8 * Number(process.env.SHOAL_TEST_FUZZ ?? 1) });
});

test("a later statement sees a table with the names, types and rows that it is stored with", async () => {
  const lake = newSqlLake();
  await lake.sql(`
    CREATE TABLE a AS SELECT sum(1) AS "Total Año", INTERVAL 1 DAY AS span, random() AS drawn;
    CREATE TABLE b AS SELECT typeof(total_ano) AS total, typeof(span) AS span, drawn FROM a`);
  const [{ drawn }] = await lake.query("FROM a");
  expect(await lake.query("FROM b")).toEqual([{ total: "BIGINT", span: "VARCHAR", drawn }]);
});

test("INSERT adds constants and tables' rows at each run, and INSERT OVERWRITE replaces a table with no partitions", async () => {
  const lake = newSqlLake();
  const script = "CREATE TABLE IF NOT EXISTS a (n INT); INSERT INTO a VALUES (1); INSERT INTO a SELECT sum(n) FROM a";
  await lake.sql(script);
  await lake.sql(script);
  expect((await lake.contents("a")).rows.flat()).toEqual(["1", "1", "1", "3"]);
  expect((await lake.sql("CREATE TABLE IF NOT EXISTS a (n INT)")).outputs).toEqual([]);
  await lake.sql("INSERT OVERWRITE a SELECT '7'");
  expect(await lake.contents("a")).toEqual({ columns: ["n INTEGER"], rows: [["7"]] });
});

test.each([
  ["declared", "(shop VARCHAR, price BIGINT)"],
  ["taken from the files", "AS FROM read_files($input) LIMIT 0"],
])("a nightly script loads each file once, and sums what the table then holds (columns %s)", async (_, columns) => {
  const [lake, input] = [newSqlLake(), newFolder()];
  const night = async () => {
    await lake.sql(
      `CREATE TABLE IF NOT EXISTS sales ${columns};
       INSERT INTO sales BY NAME FROM read_files($input);
       CREATE OR REPLACE TABLE total AS SELECT sum(price) AS total FROM sales`,
      { input },
    );
    const [{ total }] = await lake.query("FROM total");
    expect(await lake.query("SELECT sum(price) AS total FROM sales")).toEqual([{ total }]);
    return total;
  };
  const put = (name: string, price: number, day: number) => {
    newFile(name, `shop,price\nvigo,${price}\nlugo,0\n`, input);
    utimesSync(join(input, name), day * 86_400, day * 86_400);
  };
  put("a.csv", 1, 1);
  put("b.csv", 20, 1);
  expect(await night()).toBe(21);
  expect(await night()).toBe(21);
  put("c.csv", 300, 2);
  expect(await night()).toBe(321);
  put("b.csv", 40, 3);
  put("d.csv", 5000, 3);
  expect(await night()).toBe(5341);
});

test("INSERT matches clashing names of files' columns by their spelling, and brings times to UTC", async () => {
  const lake = newSqlLake();
  const files = ["price $,price €\n1,2\n", "price €,price $\n4,3\n"].map((text) => newFile("a.csv", text));
  await lake.sql(
    `CREATE TABLE a AS FROM read_files($input); CREATE TABLE b (moment TIMESTAMPTZ);
     INSERT INTO b VALUES ('2026-01-01 05:00:00+02'); INSERT INTO b SELECT '2026-01-01 05:00:00+01'`,
    { input: files[0] },
  );
  await lake.sql("INSERT INTO a BY NAME FROM read_files($input)", { input: files[1] });
  expect((await lake.contents("a")).rows.map(String)).toEqual(["1,2", "3,4"]);
  expect((await lake.contents("b")).rows.flat()).toEqual(["2026-01-01 03:00:00", "2026-01-01 04:00:00"]);
});

test("a fraction in a file is not rounded to fit a column that earlier files made whole", async () => {
  const lake = newSqlLake();
  const script =
    "CREATE TABLE IF NOT EXISTS a AS FROM read_files($input) LIMIT 0; INSERT INTO a FROM read_files($input)";
  const load = (price: string) => lake.sql(script, { input: newFile("a.csv", `price\n${price}\n`) });
  await load("2");
  await load("3.0");
  await expect(load("2.5")).rejects.toThrow("job.sql:1:78: column price of table a is BIGINT, and cannot hold 2.5");
  expect((await lake.contents("a")).rows.flat()).toEqual(["2", "3"]);
});

test("files that go through a temporary table are added by every run", async () => {
  const [lake, input] = [newSqlLake(), newFile("a.csv", "n\n1\n")];
  const script = `CREATE TABLE IF NOT EXISTS a (n INT); CREATE TEMP TABLE given AS FROM read_files($input); INSERT INTO a FROM given`;
  for (const _ of [1, 2]) await lake.sql(script, { input });
  expect(await lake.query("FROM a")).toEqual([{ n: 1 }, { n: 1 }]);
});

test("a plain CREATE TABLE fails if the table exists, even if a rival made it during the run", async () => {
  const lake = newSqlLake();
  const create = (n: number) => lake.run(scriptJob("job", { text: `CREATE TABLE a AS SELECT ${n} AS n` }));
  const rivals = await Promise.allSettled([1, 2, 3].map(create));
  const winners = rivals.flatMap(({ status }, at) => (status === "fulfilled" ? [{ n: at + 1 }] : []));
  expect(await lake.query("FROM a")).toEqual(winners);
  // A loser is planned again, and so fails as if it had come later.
  expect(rivals.flatMap(({ reason }) => reason?.message ?? [])).toEqual(
    Array(2).fill(expect.stringContaining("table a exists already")),
  );
  await expect(create(4)).rejects.toThrow("line 1, column 14: table a exists already");
});

test("a parameter has the type that its place wants, and is always a value", async () => {
  const lake = newSqlLake();
  await lake.sql(`CREATE TABLE places AS FROM (VALUES ('36201', 10), ('036201', 11), ('SW1', 9)) AS t(zip, n)`);
  const hostile = "'; CREATE TABLE x AS SELECT 1 --";
  await lake.sql(
    `CREATE TABLE a AS SELECT zip, n * $rate AS scaled, $Day - 1 AS eve, upper($code) AS code, $note AS note, '$zip' AS plain
     FROM places WHERE zip = $zip AND n < $most AND $day > DATE '2026-01-01';
     CREATE TABLE b AS SELECT n FROM places ORDER BY $first, n DESC LIMIT $first`,
    { zip: "36201", most: "10.4", rate: "0.10", Day: "2026-03-01", code: "7", note: hostile, first: "1" },
  );
  expect(await lake.contents("a")).toEqual({
    columns: ["zip VARCHAR", "scaled DECIMAL(13,2)", "eve DATE", "code VARCHAR", "note VARCHAR", "plain VARCHAR"],
    rows: [["36201", "1.00", "2026-02-28", "7", hostile, "$zip"]],
  });
  expect(await lake.query("FROM b")).toEqual([{ n: 11 }]);
});

test("a parameter that only looks like a date is text", async () => {
  const lake = newSqlLake();
  await lake.sql("CREATE TABLE a AS SELECT $code AS code, $leap + 1 AS next", {
    code: "2026-02-30",
    leap: "2024-02-29",
  });
  expect((await lake.contents("a")).rows).toEqual([["2026-02-30", "2024-03-01"]]);
});

test("Spark's variable in quotes is refused if it names a parameter, and is otherwise text", async () => {
  const lake = newSqlLake();
  const script = (name: string) => `CREATE TABLE a AS SELECT $day AS day, 'on \${${name}}' AS note`;
  await expect(lake.sql(script("day"), { day: "x" })).rejects.toThrow(
    /job.sql:1:43: .* is not filled in inside quotes/,
  );
  await lake.sql(script("other"), { day: "x" });
  expect(await lake.query("SELECT note[4:] AS note FROM a")).toEqual([{ note: ["$", "{other}"].join("") }]);
});

test("testJob gives its files to the paths that a script spells out", async () => {
  const job = newFile("load.sql", "SELECT sum(n)::INT AS n FROM read_files(['it''s.csv', 'more/'])");
  const { tables } = await testJob(job, { files: { "it's.csv": "n\n1\n", "more/b.csv": "n\n2\n" } });
  expect(tables.load).toEqual([{ n: 3 }]);
});

describe("a fault is reported with its place, and nothing is written", async () => {
  const lake = newSqlLake();
  await lake.sql(SALES);
  test.each([
    ["SELECT 'é' AS é,\r\n  'open", /^job.sql:2:3: this ' is never closed/],
    ["/* /* */ SELECT 1", /^job.sql:1:1: this \/\* is never closed/],
    ["-- nothing", /job.sql:1:1: the script neither selects rows nor writes a table/],
    ["SELECT 1;\nCREATE TABLE a AS SELECT 1", /job.sql:1:1: only the last statement can be a SELECT/],
    ["CREATE TABLE a AS SELECT 1 AS n;\n  USE a", /job.sql:2:3: .*no schemas or databases/],
    ["CREATE TABLE db.a AS SELECT 1", /job.sql:1:14: a lake has no schemas/],
    ["CREATE TABLE a USING parquet AS SELECT 1", /job.sql:1:16: .*no USING clause/],
    ["CREATE TABLE a (n INT NOT NULL)", /job.sql:1:23: .*no constraint/],
    ["CREATE TABLE a PARTITIONED BY (year(day)) AS FROM sales", /job.sql:1:32: PARTITIONED BY takes only names/],
    ["CREATE TABLE a PARTITIONED BY (dya) AS FROM sales", /job.sql:1:14: .*no column "dya"/],
    ["CREATE TABLE a (n INT,\n  day DAET)", /job.sql:2:7: .*DAET/],
    ["FROM read_files('a', heder = true)", /job.sql:1:6: read_files\(\) has no option heder/],
    ["FROM read_files('a', header = 'yes')", /job.sql:1:6: header of read_files\(\): .*boolean/],
    ["CREATE TABLE a AS FROM read_parquet('a.parquet')", /job.sql:1:24: .*write read_files\(/],
    ["CREATE TABLE a AS SELECT * FROM parquet.`/data/a`", /job.sql:1:\d+: .*write read_files\('path'\)/],
    ["OPTIMIZE sales", /job.sql:1:1: a script cannot hold OPTIMIZE. Use shoal compact/],
    ["MERGE INTO sales USING sales", /job.sql:1:29: .*expected ON and a condition/],
    ["CREATE VIEW v AS SELECT 1", /job.sql:1:8: .*CREATE TEMP VIEW/],
    ["CREATE TABLE a AS", /job.sql:1:18: syntax error at the end of the statement: expected a query/],
    ["CREATE TABLE a AS SELECT 1; CREATE TABLE a AS SELECT 2", /job.sql:1:42: a exists already/],
    ["CREATE TABLE a AS SELECT ?", /job.sql:1:26: a parameter needs a name/],
    ["INSERT INTO a VALUES (1)", /job.sql:1:13: there is no table a/],
    [
      "INSERT INTO sales VALUES (1)",
      /job.sql:1:13: the query gives 1 column, for 3 columns of sales \(day, shop, price\)/,
    ],
    ["INSERT INTO sales BY NAME SELECT 1 AS prize", /job.sql:1:13: table sales has no column "prize"/],
    ["INSERT INTO sales (day, DAY) VALUES (1, 2)", /job.sql:1:25: column DAY is listed twice/],
    ["INSERT INTO sales FROM sales RETURNING *", /job.sql:1:30: an INSERT returns no rows/],
    ["INSERT OVERWRITE TABLE sales PARTITION (day) FROM sales", /job.sql:1:30: leave out PARTITION/],
    ["INSERT INTO sales FROM sales;\nINSERT INTO sales FROM read_files('a')", /job.sql:2:13: .*two scripts/],
    ["INSERT INTO sales (price) VALUES ('dear')", /Could not convert string "dear"/],
    [
      "CREATE TABLE a AS SELECT 1 AS n;\nCREATE TABLE b AS\n SELECT avg(prise) FROM sales",
      /job.sql:3:13: .*prise.*price/,
    ],
    ["WITH s AS (FROM sales)\nINSERT INTO sales (shop) SELECT shpo FROM s", /job.sql:2:33: .*shpo/],
    ["CREATE TEMP VIEW v AS\nSELECT nope FROM sales;\nCREATE TABLE a AS FROM v", /^job.sql:2:8: .*nope/],
    ["CREATE TABLE a AS\nPIVOT sales ON shpo USING sum(price)", /job.sql:2:16: .*shpo/],
    [
      "CREATE TABLE a AS SELECT datediff(day, day) FROM sales",
      /job.sql:1:26: .*write date_diff\('day', earlier, later\)/,
    ],
    ["CREATE TABLE a AS SELECT `shop` FROM sales", /job.sql:1:\d+: .*not in backticks/],
  ])("%j", async (script, message) => {
    await expect(async () => lake.sql(script)).rejects.toThrow(message);
    expect((await lake.tables()).map(({ name, rows }) => [name, rows])).toEqual([["sales", 5]]);
  });
});
