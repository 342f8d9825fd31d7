import { expect, test } from "vitest";
import { newPlanner } from "./support.js";

const { plan } = await newPlanner();

test("EXISTS is a semi join", async () => {
  expect(await plan("SELECT y FROM b WHERE EXISTS (FROM c WHERE ck = y AND z > 1)")).toMatchInlineSnapshot(`
    "Project y AS y#2
      Join semi on=[ck = y]
        Scan b [y]
        Filter z > 1
          Scan c [ck, z]"
  `);
});

test("NOT EXISTS is an anti join", async () => {
  expect(await plan("SELECT y FROM b WHERE NOT EXISTS (FROM c WHERE ck = y)")).toMatchInlineSnapshot(`
    "Project y AS y#2
      Join anti on=[ck = y]
        Scan b [y]
        Scan c [ck]"
  `);
});

test("NOT IN has a second anti join, for nulls", async () => {
  expect(await plan("SELECT y FROM b WHERE y NOT IN (SELECT ck FROM c)")).toMatchInlineSnapshot(`
    "Project y AS y#2
      Join anti on=[(is_null OR (y IS NULL))]
        Join anti on=[y = ck]
          Scan b [y]
          Shared 1: Scan c [ck]
        Aggregate keys=[is_null]
          Project ck IS NULL AS is_null
            Shared 1"
  `);
});

test("under OR, a subquery is a mark join", async () => {
  expect(await plan("SELECT y FROM b WHERE bk = 1 OR EXISTS (FROM c WHERE ck = y)")).toMatchInlineSnapshot(`
    "Project y AS y#2
      Filter ((bk = 1) OR subquery)
        Join mark on=[ck = y] mark=[subquery]
          Scan b [bk, y]
          Scan c [ck]"
  `);
});

test("an aggregate is grouped by the correlated column, and a count of no rows is 0", async () => {
  expect(await plan("SELECT (SELECT count(*) FROM c WHERE ck = y) AS n FROM b")).toMatchInlineSnapshot(`
    "Project COALESCE(count_star, CAST(0 AS BIGINT)) AS n
      Join left on=[ck = y]
        Scan b [y]
        Aggregate keys=[ck] values=[count_star() AS count_star]
          Scan c [ck]"
  `);
});

test("a correlated inequality below an aggregate needs the domain", async () => {
  expect(await plan("SELECT (SELECT max(z) FROM c WHERE ck < y) AS most FROM b")).toMatchInlineSnapshot(`
    "Project subquery AS most
      Join left on=[y IS NOT DISTINCT FROM y#2]
        Shared 1: Scan b [y]
        Project max AS subquery, y#2
          Join left on=[y#2 IS NOT DISTINCT FROM y#3]
            Project y AS y#2
              Shared 2: Aggregate keys=[y]
                Shared 1
            Aggregate keys=[y#3] values=[max(z) AS max]
              Filter ck < y#3
                Join inner
                  Scan c [ck, z]
                  Project y AS y#3
                    Shared 2"
  `);
});

test("a lateral limit becomes a row number within each value of the domain", async () => {
  expect(
    await plan("SELECT z FROM b, LATERAL (SELECT z FROM c WHERE ck < y ORDER BY z LIMIT 2)"),
  ).toMatchInlineSnapshot(`
    "Project z AS z#2
      Join inner on=[y IS NOT DISTINCT FROM y#2]
        Shared 1: Scan b [y]
        Filter row_number BETWEEN 1 AND 2
          Window row_number() OVER (PARTITION BY y#2 ORDER BY z ASC NULLS LAST, z ASC NULLS LAST) AS row_number
            Project z, y#2
              Filter ck < y#2
                Join inner
                  Scan c [ck, z]
                  Project y AS y#2
                    Aggregate keys=[y]
                      Shared 1"
  `);
});

test("a scalar subquery fails on several rows", async () => {
  expect(await plan("SELECT (SELECT z FROM c WHERE ck = y) AS z FROM b")).toMatchInlineSnapshot(`
    "Project CAST(CASE WHEN (COALESCE(rows, CAST(0 AS BIGINT)) > 1) THEN error('More than one row returned by a subquery used as an expression') ELSE z#2 END AS INTEGER) AS z#3
      Join left on=[ck = y]
        Scan b [y]
        Aggregate keys=[ck] values=[any_value(z) AS z#2, count_star() AS rows]
          Project z, ck
            Scan c [ck, z]"
  `);
});

test("what cannot be decorrelated is left to DuckDB", async () => {
  expect(
    await plan(
      "SELECT (SELECT count(*) FROM c FULL JOIN a ON ak = ck WHERE ck = y GROUP BY ROLLUP (ck) LIMIT 1) AS n FROM b",
    ),
  ).toMatchInlineSnapshot(`
    "Project n AS n#2
      Sql [n] in one task, for grouping sets in a correlated subquery
        Project ck AS ck#2
          Scan c [ck]
        Project ak AS ak#2
          Scan a [ak]
        Project y AS y#2
          Scan b [y]"
  `);
});
