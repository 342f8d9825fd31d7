import { count, sql, table } from "shoal";
import { expect, test } from "vitest";
import { pushDownFilter } from "../../dist/lib/optimizer/rules/push-down-filter.js";
import { newPlanner } from "./support.js";

const rewrite = (await newPlanner()).rewriter(pushDownFilter);
const a = table("a").select("ak", "x");
const b = table("b");

test("each condition goes to its side of an inner join, and one on both into the join", async () => {
  expect(await rewrite(a.join(b, { on: { ak: "bk" } }).where(sql`x > 5 AND y = 1 AND x < y`))).toMatchInlineSnapshot(`
    "Filter x > 5 AND y#2 = 1 AND x < y#2
      Join inner on=[ak = bk#2]
        Scan a [ak, x]
        Project bk AS bk#2, y AS y#2
          Scan b [bk, y]
    -- becomes
    Join inner on=[ak = bk#2 AND x < y#2]
      Filter x > 5
        Scan a [ak, x]
      Project bk AS bk#2, y AS y#2
        Filter y = 1
          Scan b [bk, y]"
  `);
});

test("a condition goes below a projection, with the expression in the column's place", async () => {
  expect(await rewrite(table("a").select({ name: sql`lower(s)` }).where(sql`name = 'v'`))).toMatchInlineSnapshot(`
    "Filter name = 'v'
      Project lower(s) AS name
        Scan a [s]
    -- becomes
    Project lower(s) AS name
      Filter lower(s) = 'v'
        Scan a [s]"
  `);
});

test("into each branch of a union", async () => {
  expect(await rewrite(a.union(b.select({ ak: "bk", x: "y" })).where(sql`x > 5`))).toMatchInlineSnapshot(`
    "Filter x#4 > 5
      Union [ak#4, x#4]
        Project ak AS ak#2, x AS x#2
          Scan a [ak, x]
        Project bk AS ak#3, y AS x#3
          Scan b [bk, y]
    -- becomes
    Union [ak#4, x#4]
      Project ak AS ak#2, x AS x#2
        Filter x > 5
          Scan a [ak, x]
      Project bk AS ak#3, y AS x#3
        Filter y > 5
          Scan b [bk, y]"
  `);
});

test("below a sort and a repartition", async () => {
  expect(
    await rewrite(
      a
        .repartition({ by: ["ak"] })
        .orderBy("x")
        .where(sql`x > 5`),
    ),
  ).toMatchInlineSnapshot(`
    "Filter x > 5
      Sort x
        Repartition keys=[ak]
          Scan a [ak, x]
    -- becomes
    Sort x
      Repartition keys=[ak]
        Filter x > 5
          Scan a [ak, x]"
  `);
});

test("below an aggregate only if it reads just keys", async () => {
  expect(await rewrite(a.groupBy("ak").aggregate({ n: count() }).where(sql`ak < 5 AND n > 1`))).toMatchInlineSnapshot(`
    "Filter ak < 5 AND n > 1
      Project ak, count_star AS n
        Aggregate keys=[ak] values=[count_star() AS count_star]
          Scan a [ak]
    -- becomes
    Project ak, count_star AS n
      Filter count_star > 1
        Aggregate keys=[ak] values=[count_star() AS count_star]
          Filter ak < 5
            Scan a [ak]"
  `);
});

test("below a window only if it reads just its partition keys", async () => {
  expect(
    await rewrite(a.window({ partitionBy: ["ak"], orderBy: ["x"] }, { r: sql`rank()` }).where(sql`ak < 5 AND x > 1`)),
  ).toMatchInlineSnapshot(`
    "Filter ak < 5 AND x > 1
      Window rank() OVER (PARTITION BY ak ORDER BY x ASC NULLS LAST) AS r
        Scan a [ak, x]
    -- becomes
    Filter x > 1
      Window rank() OVER (PARTITION BY ak ORDER BY x ASC NULLS LAST) AS r
        Filter ak < 5
          Scan a [ak, x]"
  `);
});

test("below an unnest only if it reads no item", async () => {
  expect(
    await rewrite(a.select("ak", { item: sql`unnest([x, x])` }).where(sql`ak < 5 AND item > 1`)),
  ).toMatchInlineSnapshot(`
    "Filter ak < 5 AND item > 1
      Unnest ak, unnest(list_value(x, x)) AS item
        Scan a [ak, x]
    -- becomes
    Filter item > 1
      Unnest ak, unnest(list_value(x, x)) AS item
        Filter ak < 5
          Scan a [ak, x]"
  `);
});

test("an OR over both sides gives each what it implies there", async () => {
  expect(
    await rewrite(a.join(b, { on: { ak: "bk" } }).where(sql`(x = 1 AND y = 2) OR (x = 3 AND y = 4)`)),
  ).toMatchInlineSnapshot(`
    "Filter (((x = 1) AND (y#2 = 2)) OR ((x = 3) AND (y#2 = 4)))
      Join inner on=[ak = bk#2]
        Scan a [ak, x]
        Project bk AS bk#2, y AS y#2
          Scan b [bk, y]
    -- becomes
    Join inner on=[ak = bk#2 AND (((x = 1) AND (y#2 = 2)) OR ((x = 3) AND (y#2 = 4)))]
      Filter ((x = 1) OR (x = 3))
        Scan a [ak, x]
      Project bk AS bk#2, y AS y#2
        Filter ((y = 2) OR (y = 4))
          Scan b [bk, y]"
  `);
});

test("of a left join, WHERE goes only to the left and ON only to the right", async () => {
  expect(
    await rewrite(
      a.join(b, { type: "left", on: { ak: "bk" }, where: sql`x > 1 AND y > 2` }).where(sql`x < 9 AND y IS NULL`),
    ),
  ).toMatchInlineSnapshot(`
    "Filter x < 9 AND y#2 IS NULL
      Join left on=[ak = bk#2 AND x > 1 AND y#2 > 2]
        Scan a [ak, x]
        Project bk AS bk#2, y AS y#2
          Scan b [bk, y]
    -- becomes
    Filter y#2 IS NULL
      Join left on=[ak = bk#2 AND x > 1]
        Filter x < 9
          Scan a [ak, x]
        Project bk AS bk#2, y AS y#2
          Filter y > 2
            Scan b [bk, y]"
  `);
});

test("a left join whose padded rows would be dropped becomes an inner one", async () => {
  expect(await rewrite(a.join(b, { type: "left", on: { ak: "bk" } }).where(sql`y > 2`))).toMatchInlineSnapshot(`
    "Filter y#2 > 2
      Join left on=[ak = bk#2]
        Scan a [ak, x]
        Project bk AS bk#2, y AS y#2
          Scan b [bk, y]
    -- becomes
    Join inner on=[ak = bk#2]
      Scan a [ak, x]
      Project bk AS bk#2, y AS y#2
        Filter y > 2
          Scan b [bk, y]"
  `);
});

test("and a full one a left one", async () => {
  expect(await rewrite(a.join(b, { type: "full", on: { ak: "bk" } }).where(sql`x > 2`))).toMatchInlineSnapshot(`
    "Filter x > 2
      Join full on=[ak = bk#2]
        Scan a [ak, x]
        Project bk AS bk#2, y AS y#2
          Scan b [bk, y]
    -- becomes
    Join left on=[ak = bk#2]
      Filter x > 2
        Scan a [ak, x]
      Project bk AS bk#2, y AS y#2
        Scan b [bk, y]"
  `);
});

test("a filter that can throw stays above the filter that guards it", async () => {
  expect(await rewrite(table("a").select("x", "s").where(sql`s::INTEGER > 1 AND x > 5`))).toMatchInlineSnapshot(`
    "Filter CAST(s AS INTEGER) > 1 AND x > 5
      Scan a [x, s]
    -- becomes
    Filter CAST(s AS INTEGER) > 1
      Filter x > 5
        Scan a [x, s]"
  `);
});

test("and above a join", async () => {
  expect(
    await rewrite(
      table("a")
        .join(b, { type: "semi", on: { ak: "bk" } })
        .where(sql`s::INTEGER > 1`)
        .select("s"),
    ),
  ).toMatchInlineSnapshot(`
    "Project s
      Filter CAST(s AS INTEGER) > 1
        Join semi on=[ak = bk#2]
          Scan a [ak, s]
          Project bk AS bk#2
            Scan b [bk]
    -- is not rewritten"
  `);
});

test("comparing text with a number can throw", async () => {
  expect(
    await rewrite(
      table("a")
        .join(b, { type: "semi", on: { ak: "bk" } })
        .where(sql`s = 1`)
        .select("s"),
    ),
  ).toMatchInlineSnapshot(`
    "Project s
      Filter s = 1
        Join semi on=[ak = bk#2]
          Scan a [ak, s]
          Project bk AS bk#2
            Scan b [bk]
    -- is not rewritten"
  `);
});

test("nothing goes below a full join", async () => {
  expect(await rewrite(a.join(b, { type: "full", on: { ak: "bk" } }).where(sql`x IS NULL`))).toMatchInlineSnapshot(`
    "Filter x IS NULL
      Join full on=[ak = bk#2]
        Scan a [ak, x]
        Project bk AS bk#2, y AS y#2
          Scan b [bk, y]
    -- is not rewritten"
  `);
});

test("nor to the right of an as-of join", async () => {
  expect(await rewrite(a.join(b, { on: { ak: "bk" }, asOf: sql`x >= y` }).where(sql`y > 1`))).toMatchInlineSnapshot(`
    "Filter y#2 > 1
      Join inner on=[ak = bk#2] asOf=[x >= y#2]
        Scan a [ak, x]
        Project bk AS bk#2, y AS y#2
          Scan b [bk, y]
    -- is not rewritten"
  `);
});

test("nor below a limit", async () => {
  expect(await rewrite(a.orderBy("x").limit(3).where(sql`x > 1`))).toMatchInlineSnapshot(`
    "Filter x > 1
      Limit 3 order=[x]
        Scan a [ak, x]
    -- is not rewritten"
  `);
});

test("nor below a UDF", async () => {
  expect(
    await rewrite(a.mapBatches({ input: { x: "bigint" }, output: { x: "bigint" }, run() {} }).where(sql`x > 1`)),
  ).toMatchInlineSnapshot(`
    "Filter x#2 > 1
      MapBatches output=[x#2]
        Scan a [x]
    -- is not rewritten"
  `);
});

test("nor below reject", async () => {
  expect(await rewrite(a.reject({ small: sql`x < 5` }).where(sql`ak > 1`))).toMatchInlineSnapshot(`
    "Filter ak > 1
      Reject x < 5 AS small
        Scan a [ak, x]
    -- is not rewritten"
  `);
});

test("nor below countAs", async () => {
  expect(await rewrite(a.countAs("seen").where(sql`x > 1`))).toMatchInlineSnapshot(`
    "Filter x > 1
      Count seen
        Scan a [ak, x]
    -- is not rewritten"
  `);
});

test("nor into a scan that others share", async () => {
  expect(await rewrite(a.where(sql`x > 1`).union(a))).toMatchInlineSnapshot(`
    "Union [ak#4, x#4]
      Project ak AS ak#2, x AS x#2
        Filter x > 1
          Shared 1: Scan a [ak, x]
      Project ak AS ak#3, x AS x#3
        Shared 1
    -- is not rewritten"
  `);
});

test("nor below a random sample", async () => {
  expect(await rewrite(a.where(sql`random() < 0.5`).where(sql`x > 1`))).toMatchInlineSnapshot(`
    "Filter x > 1
      Filter random() < 0.5
        Scan a [ak, x]
    -- is not rewritten"
  `);
});

test("nor below subtotals, where the key may be null", async () => {
  expect(await rewrite(a.rollup("ak").aggregate({ n: count() }).where(sql`ak IS NULL`))).toMatchInlineSnapshot(`
    "Filter ak#2 IS NULL
      Project ak#2, count_star AS n
        Aggregate keys=[ak#2] sets=[(ak#2), ()] values=[count_star() AS count_star]
          Project ak AS ak#2
            Scan a [ak]
    -- becomes
    Project ak#2, count_star AS n
      Filter ak#2 IS NULL
        Aggregate keys=[ak#2] sets=[(ak#2), ()] values=[count_star() AS count_star]
          Project ak AS ak#2
            Scan a [ak]"
  `);
});

test("nor below an aggregate by floats, of which 0 and -0 are one key", async () => {
  expect(
    await rewrite(table("a").groupBy("f").aggregate({ n: count() }).where(sql`f::VARCHAR = '0.0'`)),
  ).toMatchInlineSnapshot(`
    "Filter CAST(f AS VARCHAR) = '0.0'
      Project f, count_star AS n
        Aggregate keys=[f] values=[count_star() AS count_star]
          Scan a [f]
    -- becomes
    Project f, count_star AS n
      Filter CAST(f AS VARCHAR) = '0.0'
        Aggregate keys=[f] values=[count_star() AS count_star]
          Scan a [f]"
  `);
});
