import { describe, expect, test } from "vitest";
import { newReference, newSqlLake, SPREAD } from "../sql/support.js";

const ROWS = (from: number, to: number) =>
  `SELECT i::INT AS id, ['mon', 'tue', NULL][i % 3 + 1] AS day, nullif(i * 7 % 10, 3)::DECIMAL(6, 2) AS price,
    {'n': i::INT, 'tags': ['a', i::VARCHAR]} AS extra FROM range(${from}, ${to}) AS given(i)`;
const FEED = `CREATE TABLE feed AS SELECT *, ['U', 'D'][id % 2 + 1] AS op FROM (${ROWS(14, 26).replace("i * 7", "i * 9")})`;

/** A lake and a plain DuckDB that hold the same tables, `t` in several files. */
async function newPair() {
  const [lake, reference] = [newSqlLake(), await newReference()];
  await lake.sql(`CREATE TABLE t PARTITIONED BY (day) AS ${ROWS(0, 10)}; ${FEED}`);
  await lake.sql(`INSERT INTO t ${ROWS(10, 20)}`);
  await reference.sql(`CREATE TABLE t AS ${ROWS(0, 20)}; ${FEED}`);
  return { lake, reference };
}

const MERGE = `MERGE INTO t USING feed AS f ON t.id = f.id
  WHEN MATCHED AND f.op = 'D' THEN DELETE
  WHEN MATCHED AND CASE WHEN f.price > 7 THEN true END THEN DO NOTHING
  WHEN MATCHED THEN UPDATE SET price = t.price + f.price, day = 'sun'
  WHEN NOT MATCHED AND op = 'U' THEN INSERT (id, price) VALUES (id, price * 2)
  WHEN NOT MATCHED BY SOURCE AND id < 2 THEN DELETE
  WHEN NOT MATCHED BY SOURCE AND id IN (SELECT id - 10 FROM feed) THEN UPDATE SET extra = NULL`;

// Each is a series of runs.
const HISTORIES: Record<string, string[]> = {
  deletes: [
    "DELETE FROM t WHERE price > 8 -- a null price stays",
    "DELETE FROM t AS x WHERE EXISTS (FROM feed WHERE feed.id = x.id AND op = 'D')",
    "DELETE FROM t USING feed WHERE t.price = feed.price AND t.id < 6",
    "DELETE FROM t WHERE day IS NULL",
    "TRUNCATE t",
  ],
  updates: [
    "UPDATE t SET price = price / 3, id = id + 100, extra = {'n': id, 'tags': []} WHERE day IS DISTINCT FROM 'tue'",
    "UPDATE t SET day = CASE WHEN id % 2 = 0 THEN 'a/b' END, price = DEFAULT WHERE id < 105",
    "UPDATE t SET price = (SELECT max(price) FROM t) WHERE id = 1",
    "UPDATE t SET price = f.price FROM (SELECT id, price FROM feed) f WHERE f.id = t.id",
  ],
  merges: [
    MERGE,
    "MERGE INTO t USING (SELECT * EXCLUDE (op) FROM feed) USING (id) WHEN MATCHED THEN UPDATE WHEN NOT MATCHED THEN INSERT BY NAME",
    "MERGE INTO t a USING (VALUES (3, 1.5), (NULL, 2)) AS v(k, p) ON a.id = k WHEN MATCHED THEN UPDATE SET price = p WHEN NOT MATCHED THEN INSERT (price) VALUES (p)",
  ],
  "several statements in one run": [
    `DELETE FROM t WHERE day = 'mon'; INSERT INTO t (id, day) VALUES (50, 'mon'); CREATE TABLE u AS FROM t`,
    `INSERT INTO t (id, price) VALUES (14, 1), (60, 2); UPDATE t SET id = id + 1 WHERE price < 3; DELETE FROM t WHERE id = 14;
    UPDATE t SET price = 0 WHERE id = 61; ${MERGE.replace("t.id = f.id", "t.id = f.id + 1")}; INSERT INTO u FROM t`,
    `DROP TABLE IF EXISTS u; CREATE TABLE u AS FROM t; DELETE FROM u WHERE id > 20; UPDATE u SET price = 9 WHERE id < 9`,
  ],
  columns: [
    "ALTER TABLE t ADD COLUMN note VARCHAR; ALTER TABLE t ALTER id TYPE BIGINT",
    "UPDATE t SET note = 'n' || id, id = id + 5000000000 WHERE id < 5",
    "ALTER TABLE t RENAME price TO cost; ALTER TABLE t RENAME COLUMN day TO price; ALTER TABLE t ALTER cost SET DATA TYPE DECIMAL(12, 4)",
    "ALTER TABLE t DROP COLUMN note",
    "ALTER TABLE t ADD note INT; ALTER TABLE t DROP IF EXISTS nothing",
  ],
};

describe.each([
  ["in one task", {}],
  ["spread over tasks", { ...SPREAD, splitSize: 1024 }],
])("%s", (_, options) => {
  test.each(Object.keys(HISTORIES))("%s leave what they do in DuckDB", async (name) => {
    const { lake, reference } = await newPair();
    for (const script of HISTORIES[name]) {
      await Promise.all([lake.sql(script, {}, options), reference.sql(script)]);
      for (const table of /\bu\b/.test(script) ? ["t", "u"] : ["t"])
        expect(await lake.contents(table), script).toEqual(await reference.contents(table));
    }
  });
});

test("the first night's MERGE fills the table that its script makes, and the second's changes it", async () => {
  const lake = newSqlLake();
  const script = `CREATE TABLE IF NOT EXISTS t (id INT, seen INT);
    MERGE INTO t USING (SELECT i AS id, 1 AS seen FROM range($count) AS r(i)) AS s USING (id)
    WHEN MATCHED THEN UPDATE SET seen = t.seen + 1 WHEN NOT MATCHED THEN INSERT *`;
  for (const count of ["1", "2"]) await lake.sql(script, { count });
  expect(await lake.query("FROM t ORDER BY id")).toEqual([
    { id: 0, seen: 2 },
    { id: 1, seen: 1 },
  ]);
});

test("a later statement sees the very values that an earlier one drew", async () => {
  const { lake } = await newPair();
  await lake.sql("UPDATE t SET id = random() * 1e9 WHERE random() < 0.7; CREATE TABLE u AS FROM t", {}, SPREAD);
  expect(await lake.contents("u")).toEqual(await lake.contents("t"));
});

test("SHOW TABLES and DESCRIBE tell of the lake", async () => {
  const { lake } = await newPair();
  expect(await lake.query("DESCRIBE feed")).toMatchObject([
    { column_name: "id", column_type: "INTEGER" },
    ...["day", "price", "extra", "op"].map((column_name) => ({ column_name })),
  ]);
  await lake.sql("DROP TABLE feed; DROP TABLE IF EXISTS never");
  expect(await lake.query("show tables;")).toEqual([{ name: "t" }]);
});

test("a statement that is wrong says where and why, and changes nothing", async () => {
  const { lake } = await newPair();
  const before = await lake.objects("tables/");
  const twice = "MERGE INTO t USING (FROM feed UNION ALL FROM feed) f USING (id) WHEN MATCHED THEN";
  for (const [script, message] of [
    [`${twice} DELETE`, "two source rows would change one row of table t"],
    [`${twice} UPDATE SET price = 1; DELETE FROM t WHERE price = 1`, "two source rows would change one row of table t"],
    ["\nDELETE FROM t WHERE nope = 1", /job.sql:2:13: .*"nope" not found/],
    ["DELETE FROM t WERE id = 1", 'job.sql:1:20: syntax error at "id"'],
    ["DELETE FROM t WHERE", "expected a condition"],
    ["DELETE FROM nope", "job.sql:1:13: there is no table nope"],
    ["UPDATE t SET nope = 1", /job.sql:1:8: .*"nope"/],
    ["UPDATE t SET id = 1, ID = 2", "column id is given two values"],
    ["UPDATE t SET id = day", "Could not convert"],
    ["MERGE INTO t USING (SELECT 1 AS id) s USING (id) WHEN NOT MATCHED THEN INSERT *", "the source has no column day"],
    ["ALTER TABLE t ALTER price TYPE INT", "which does not widen to INTEGER"],
    ["ALTER TABLE t ADD s.z INT", "job.sql:1:20: only a whole column can be altered"],
    ["ALTER TABLE t DROP day", "table t is partitioned by day"],
    ["ALTER TABLE t RENAME id TO price", "has a column price already"],
    ["ALTER TABLE t ADD x INT; UPDATE t SET x = 1", "Make it two scripts"],
    ["DELETE FROM t; INSERT INTO t FROM read_files('a.csv')", "put them in a TEMP TABLE"],
    ["DROP TABLE t; FROM t", "table t was dropped at job.sql:1:12"],
  ] as const)
    await expect(lake.sql(script), script).rejects.toThrow(message);
  expect(await lake.objects("tables/")).toEqual(before);
});
