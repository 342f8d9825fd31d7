import { sql, table } from "shoal";
import { expect, test } from "vitest";
import { narrowInputs } from "../../dist/lib/optimizer/rules/narrow-inputs.js";
import { newPlanner } from "./support.js";

const rewrite = (await newPlanner()).rewriter(narrowInputs);

test("a column that only a filter reads does not reach a sort", async () => {
  expect(await rewrite(table("a").where(sql`f > 1`).orderBy("ak").select("x"))).toMatchInlineSnapshot(`
    "Project x
      Sort ak
        Filter f > 1
          Scan a [ak, x, f]
    -- becomes
    Project x
      Sort ak
        Project ak, x
          Filter f > 1
            Scan a [ak, x, f]"
  `);
});

test("the keys of one join do not reach the next", async () => {
  expect(await rewrite("SELECT x FROM a LEFT JOIN b ON ak = bk LEFT JOIN c ON y = ck")).toMatchInlineSnapshot(`
    "Project x AS x#2
      Join left on=[y = ck]
        Join left on=[ak = bk]
          Scan a [ak, x]
          Scan b [bk, y]
        Scan c [ck]
    -- becomes
    Project x AS x#2
      Join left on=[y = ck]
        Project x, y
          Join left on=[ak = bk]
            Scan a [ak, x]
            Scan b [bk, y]
        Scan c [ck]"
  `);
});

test("nothing is put between a filter and a projection", async () => {
  expect(await rewrite(table("a").where(sql`f > 1`).select({ next: sql`x + 1` }))).toMatchInlineSnapshot(`
    "Project x + 1 AS next
      Filter f > 1
        Scan a [x, f]
    -- is not rewritten"
  `);
});
