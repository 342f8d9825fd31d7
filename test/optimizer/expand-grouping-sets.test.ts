import { expect, test } from "vitest";
import { expandGroupingSets } from "../../dist/lib/optimizer/rules/expand-grouping-sets.js";
import { newPlanner } from "./support.js";

const rewrite = (await newPlanner()).rewriter(expandGroupingSets);

test("with an aggregate that cannot be split, each set is a branch of a union", async () => {
  expect(await rewrite("SELECT y, median(bk) AS m FROM b GROUP BY ROLLUP (y)")).toMatchInlineSnapshot(`
    "Project y#2 AS y#3, median AS m
      Aggregate keys=[y#2] sets=[(), (y#2)] values=[median(bk) AS median]
        Project bk, y AS y#2
          Scan b [bk, y]
    -- becomes
    Project y#2 AS y#5, median AS m
      Union [y#2, grouping_id#3, median]
        Project CAST(NULL AS BIGINT) AS y#3, CAST(1 AS BIGINT) AS grouping_id, median AS median#2
          Aggregate values=[median(bk) AS median]
            Shared 1: Project bk, y AS y#2
              Scan b [bk, y]
        Project y#2 AS y#4, CAST(0 AS BIGINT) AS grouping_id#2, median AS median#3
          Aggregate keys=[y#2] values=[median(bk) AS median]
            Shared 1"
  `);
});

test("so it is if a set is repeated", async () => {
  expect(await rewrite("SELECT y, count(*) AS n FROM b GROUP BY GROUPING SETS (y, y)")).toMatchInlineSnapshot(`
    "Project y#2 AS y#3, count_star AS n
      Aggregate keys=[y#2] sets=[(y#2), (y#2)] values=[count_star() AS count_star]
        Project y AS y#2
          Scan b [y]
    -- becomes
    Project y#2 AS y#5, count_star AS n
      Union [y#2, grouping_id#3, count_star]
        Project y#2 AS y#3, CAST(0 AS BIGINT) AS grouping_id, count_star AS count_star#2
          Aggregate keys=[y#2] values=[count_star() AS count_star]
            Shared 1: Project y AS y#2
              Scan b [y]
        Project y#2 AS y#4, CAST(0 AS BIGINT) AS grouping_id#2, count_star AS count_star#3
          Aggregate keys=[y#2] values=[count_star() AS count_star]
            Shared 1"
  `);
});

test("sets whose aggregates can be split are computed together", async () => {
  expect(await rewrite("SELECT y, sum(bk) AS total FROM b GROUP BY ROLLUP (y)")).toMatchInlineSnapshot(`
    "Project y#2 AS y#3, sum AS total
      Aggregate keys=[y#2] sets=[(), (y#2)] values=[sum(bk) AS sum]
        Project bk, y AS y#2
          Scan b [bk, y]
    -- is not rewritten"
  `);
});
