import { beforeAll, expect, test } from "vitest";
import { newReference, newSqlLake, SPREAD } from "./support.js";

const lake = newSqlLake();
const reference = await newReference();
const TABLES = `
  CREATE TABLE staff AS FROM (VALUES (1, NULL, 'a'), (2, 1, 'b'), (3, 1, 'c'), (4, 2, NULL)) AS t(id, boss, name);
  CREATE TABLE sales AS SELECT (i % 5)::INT AS id, i::INT AS price FROM range(20) AS t(i)`;
const LEVELS = `WITH RECURSIVE levels(id, depth) AS (
  SELECT id, 0 FROM staff WHERE boss IS NULL
  UNION ALL SELECT staff.id, depth + 1 FROM staff JOIN levels ON boss = levels.id)`;

beforeAll(() => Promise.all([lake.sql(TABLES), reference.sql(TABLES)]));

async function runBoth(query: string) {
  const script = `CREATE OR REPLACE TABLE answer AS ${query}`;
  await reference.sql(script);
  const run = await lake.sql(script, {}, SPREAD);
  expect(await lake.contents("answer")).toEqual(await reference.contents("answer"));
  return run;
}

test("only the recursive CTE runs in one task, and the query around it is spread", async () => {
  const { stages } = await runBoth(
    `${LEVELS} SELECT depth, max(price) AS most FROM levels JOIN sales USING (id) GROUP BY depth`,
  );
  expect(stages.map(({ label }) => label)).toContainEqual(expect.stringMatching(/join.*aggregate/));
});

test.each([
  ["is read twice", `${LEVELS} SELECT a.id, b.id AS peer FROM levels AS a JOIN levels AS b USING (depth)`],
  [
    "takes every column of a table",
    `WITH RECURSIVE up AS (FROM staff WHERE id = 4 UNION SELECT staff.* FROM staff, up WHERE staff.id = up.boss) FROM up`,
  ],
  [
    "reads the row of an outer query",
    `SELECT id, (WITH RECURSIVE r(n) AS (SELECT id UNION ALL SELECT n + 1 FROM r WHERE n < 3) SELECT max(n) FROM r) AS n
     FROM staff`,
  ],
  [
    "has a key",
    `WITH RECURSIVE r(id, n) USING KEY (id) AS (
       SELECT id, 0 FROM staff
       UNION ALL SELECT r.id, r.n + 1 FROM r JOIN recurring.r AS known ON known.id = r.id + 1 WHERE r.n < r.id)
     FROM r`,
  ],
  [
    "only a LIMIT ends",
    "WITH RECURSIVE r(n) AS (SELECT min(id) FROM staff UNION ALL SELECT n + 1 FROM r) FROM r LIMIT 3",
  ],
])("a recursive CTE that %s", (_, query) => runBoth(query));
