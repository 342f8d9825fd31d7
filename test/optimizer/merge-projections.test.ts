import { sql, table } from "shoal";
import { expect, test } from "vitest";
import { mergeProjections } from "../../dist/lib/optimizer/rules/merge-projections.js";
import { newPlanner } from "./support.js";

const rewrite = (await newPlanner()).rewriter(mergeProjections, []);
const twice = table("b").select({ n: sql`y * 2` });

test("two projections become one", async () => {
  expect(
    await rewrite(table("b").select({ twice: sql`y * 2` }).select({ next: sql`twice + 1` })),
  ).toMatchInlineSnapshot(`
    "Project twice + 1 AS next
      Project y * 2 AS twice
        Scan b [bk, y]
    -- becomes
    Project (y * 2) + 1 AS next
      Scan b [bk, y]"
  `);
});

test("not if an expression would be computed twice", async () => {
  expect(
    await rewrite(table("b").select({ twice: sql`y * 2` }).select({ square: sql`twice * twice` })),
  ).toMatchInlineSnapshot(`
    "Project twice * twice AS square
      Project y * 2 AS twice
        Scan b [bk, y]
    -- is not rewritten"
  `);
});

test("nor would random() go inside another expression", async () => {
  expect(
    await rewrite(table("b").select({ r: sql`random()` }).select({ inside: sql`r BETWEEN 0.2 AND 0.4` })),
  ).toMatchInlineSnapshot(`
    "Project r BETWEEN 0.2 AND 0.4 AS inside
      Project random() AS r
        Scan b [bk, y]
    -- is not rewritten"
  `);
});

test("nor into a projection that others read", async () => {
  expect(await rewrite(twice.select({ n: sql`n + 1` }).union(twice))).toMatchInlineSnapshot(`
    "Union [n#5]
      Project n#2 AS n#3
        Project n + 1 AS n#2
          Shared 1: Project y * 2 AS n
            Scan b [bk, y]
      Project n AS n#4
        Shared 1
    -- becomes
    Union [n#4]
      Project n + 1 AS n#2
        Shared 1: Project y * 2 AS n
          Scan b [bk, y]
      Project n AS n#3
        Shared 1"
  `);
});

test("nor into an unnest", async () => {
  expect(
    await rewrite(table("b").select({ item: sql`unnest([y, y])` }).select({ next: sql`item + 1` })),
  ).toMatchInlineSnapshot(`
    "Project item + 1 AS next
      Unnest unnest(list_value(y, y)) AS item
        Scan b [bk, y]
    -- is not rewritten"
  `);
});
