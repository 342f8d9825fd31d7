import { table } from "shoal";
import { expect, test } from "vitest";
import { pushDownFilter } from "../../dist/lib/optimizer/rules/push-down-filter.js";
import { reorderJoins } from "../../dist/lib/optimizer/rules/reorder-joins.js";
import { newPlanner, TIDY } from "./support.js";

const rewrite = (await newPlanner()).rewriter(reorderJoins, [...TIDY, pushDownFilter]);

test("the smallest join is first, with no cross product and the larger side on the left", async () => {
  expect(await rewrite("SELECT x FROM c, a, b WHERE ak = bk AND y = ck AND z = 1")).toMatchInlineSnapshot(`
    "Project x AS x#2
      Join inner on=[ak = bk AND y = ck]
        Join inner
          Filter z = 1
            Scan c [ck, z]
          Scan a [ak, x]
        Scan b [bk, y]
    -- becomes
    Project x AS x#2
      Join inner on=[ak = bk]
        Scan a [ak, x]
        Join inner on=[y = ck]
          Scan b [bk, y]
          Filter z = 1
            Scan c [ck, z]"
  `);
});

test("joins that are written with ON are ordered too", async () => {
  expect(await rewrite("SELECT x FROM a JOIN b ON ak = bk JOIN c ON y = ck WHERE z = 1")).toMatchInlineSnapshot(`
    "Project x AS x#2
      Join inner on=[y = ck]
        Join inner on=[ak = bk]
          Scan a [ak, x]
          Scan b [bk, y]
        Filter z = 1
          Scan c [ck, z]
    -- becomes
    Project x AS x#2
      Join inner on=[ak = bk]
        Scan a [ak, x]
        Join inner on=[y = ck]
          Scan b [bk, y]
          Filter z = 1
            Scan c [ck, z]"
  `);
});

test("no join moves past a condition that can throw", async () => {
  expect(await rewrite("SELECT x FROM b JOIN a ON ak = bk AND s::INTEGER > y JOIN c ON y = ck")).toMatchInlineSnapshot(`
    "Project x AS x#2
      Join inner on=[y = ck]
        Filter CAST(s AS INTEGER) > y
          Join inner on=[ak = bk]
            Scan b [bk, y]
            Scan a [ak, x, s]
        Scan c [ck]
    -- becomes
    Project x AS x#2
      Join inner on=[y = ck]
        Filter CAST(s AS INTEGER) > y
          Join inner on=[ak = bk]
            Scan a [ak, x, s]
            Scan b [bk, y]
        Scan c [ck]"
  `);
});

test("a plan that is joined to itself is there twice", async () => {
  expect(await rewrite("WITH t AS (FROM b) SELECT count(*) AS n FROM t AS one, t AS other")).toMatchInlineSnapshot(`
    "Project count_star AS n
      Aggregate values=[count_star() AS count_star]
        Join inner
          Shared 1: Scan b []
          Shared 1
    -- is not rewritten"
  `);
});

test("outer joins keep their order", async () => {
  expect(await rewrite("SELECT x FROM c LEFT JOIN b ON y = ck LEFT JOIN a ON ak = bk")).toMatchInlineSnapshot(`
    "Project x AS x#2
      Join left on=[ak = bk]
        Join left on=[y = ck]
          Scan c [ck]
          Scan b [bk, y]
        Scan a [ak, x]
    -- is not rewritten"
  `);
});

test("so do a dataset's joins", async () => {
  expect(
    await rewrite(
      table("c")
        .join(table("a"), { on: { ck: "ak" } })
        .join(table("b"), { on: { ck: "bk" } })
        .select("x"),
    ),
  ).toMatchInlineSnapshot(`
    "Project x#2
      Join inner on=[ck = bk#2]
        Join inner on=[ck = ak#2]
          Scan c [ck]
          Project ak AS ak#2, x AS x#2
            Scan a [ak, x]
        Project bk AS bk#2
          Scan b [bk]
    -- is not rewritten"
  `);
});

test("two tables that are equal to a third on one key may be joined first", async () => {
  expect(await rewrite("SELECT x FROM a, b, c WHERE ak = bk AND ak = ck AND y = 1 AND z = 1")).toMatchInlineSnapshot(`
    "Project x AS x#2
      Join inner on=[ak = ck]
        Join inner on=[ak = bk]
          Scan a [ak, x]
          Filter y = 1
            Scan b [bk, y]
        Filter z = 1
          Scan c [ck, z]
    -- becomes
    Project x AS x#2
      Join inner on=[ak = bk]
        Scan a [ak, x]
        Join inner on=[bk = ck]
          Filter y = 1
            Scan b [bk, y]
          Filter z = 1
            Scan c [ck, z]"
  `);
});
