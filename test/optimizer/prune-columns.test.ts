import { count, sql, sum, table } from "shoal";
import { expect, test } from "vitest";
import { pruneColumns } from "../../dist/lib/optimizer/rules/prune-columns.js";
import { newPlanner } from "./support.js";

const rewrite = (await newPlanner()).rewriter(pruneColumns, []);
const a = table("a");

test("a scan reads only what is needed, and an unused expression is not computed", async () => {
  expect(
    await rewrite(table("a").withColumns({ slow: sql`md5(s)` }).where(sql`ak > 1`).select("x")),
  ).toMatchInlineSnapshot(`
    "Project x
      Filter ak > 1
        Project ak, x, s, f, md5(s) AS slow
          Scan a [ak, x, s, f]
    -- becomes
    Project x
      Filter ak > 1
        Scan a [ak, x]"
  `);
});

test("unused aggregates go, and the keys stay", async () => {
  expect(
    await rewrite(
      table("a")
        .groupBy("ak")
        .aggregate({ n: count(), total: sum("x") })
        .select("n"),
    ),
  ).toMatchInlineSnapshot(`
    "Project n
      Project ak, count_star AS n, sum AS total
        Aggregate keys=[ak] values=[count_star() AS count_star, sum(x) AS sum]
          Scan a [ak, x, s, f]
    -- becomes
    Project count_star AS n
      Aggregate keys=[ak] values=[count_star() AS count_star]
        Scan a [ak]"
  `);
});

test("each branch of a union loses the column", async () => {
  expect(await rewrite(table("b").union(table("b")).select("y"))).toMatchInlineSnapshot(`
    "Project y#5
      Union [bk#5, y#5]
        Project bk AS bk#2, y AS y#2
          Scan b [bk, y]
        Project bk#3 AS bk#4, y#3 AS y#4
          Scan b [bk#3, y#3]
    -- becomes
    Union [y#5]
      Project y AS y#2
        Scan b [y]
      Project y#3 AS y#4
        Scan b [y#3]"
  `);
});

test("a shared scan keeps what any reader needs", async () => {
  expect(await rewrite(a.select("x").union(a.select({ x: "ak" })))).toMatchInlineSnapshot(`
    "Union [x#5]
      Project x AS x#2
        Project x
          Shared 1: Scan a [ak, x, s, f]
      Project x#3 AS x#4
        Project ak AS x#3
          Shared 1
    -- becomes
    Union [x#5]
      Project x AS x#2
        Project x
          Shared 1: Scan a [ak, x]
      Project x#3 AS x#4
        Project ak AS x#3
          Shared 1"
  `);
});

test("an unnest stays though nothing reads it", async () => {
  expect(await rewrite(table("b").withColumns({ item: sql`unnest([bk, bk])` }).select("y"))).toMatchInlineSnapshot(`
    "Project y
      Unnest bk, y, unnest(list_value(bk, bk)) AS item
        Scan b [bk, y]
    -- becomes
    Project y
      Unnest y, unnest(list_value(bk, bk)) AS item
        Scan b [bk, y]"
  `);
});

test("a distinct keeps every column", async () => {
  expect(await rewrite(table("b").distinct().select("y"))).toMatchInlineSnapshot(`
    "Project y
      Aggregate keys=[bk, y]
        Scan b [bk, y]
    -- is not rewritten"
  `);
});
