// The rules that give an operator another input, so that it moves fewer rows.
import { range, sql } from "shoal";
import { describe, expect, test } from "vitest";
import { extractEquiJoinKeys } from "../../dist/lib/optimizer/rules/extract-equi-join-keys.js";
import { injectRuntimeFilters } from "../../dist/lib/optimizer/rules/inject-runtime-filters.js";
import { pushDownFilter } from "../../dist/lib/optimizer/rules/push-down-filter.js";
import { sampleSortKeys } from "../../dist/lib/optimizer/rules/sample-sort-keys.js";
import { newPlanner, TIDY } from "./support.js";

const { lake, rewriter } = await newPlanner();
await lake.write(range("i", 20_000).select({ k: sql`i % 5000`, v: "i" }).writeTable("many"));

describe("InjectRuntimeFilters", () => {
  const rewrite = rewriter(injectRuntimeFilters, [...TIDY, pushDownFilter, extractEquiJoinKeys]);

  test("sends the keys below an aggregate", async () => {
    expect(
      await rewrite("SELECT m FROM c JOIN (SELECT k, max(v) AS m FROM many GROUP BY k) ON k = ck"),
    ).toMatchInlineSnapshot(`
      "Project m AS m#2
        Join inner keys=[ck = k]
          Scan c [ck]
          Project k, max AS m
            Aggregate keys=[k] values=[max(v) AS max]
              Scan many [k, v]
      -- becomes
      Project m AS m#2
        Join inner keys=[ck = k]
          Shared 1: Scan c [ck]
          Project k, max AS m
            Aggregate keys=[k] values=[max(v) AS max]
              Join optional semi keys=[k = ck#2]
                Scan many [k, v]
                Project ck AS ck#2
                  Shared 1"
    `);
  });

  test("and to the right of an anti join", async () => {
    expect(await rewrite("SELECT ck FROM c ANTI JOIN many ON k = ck")).toMatchInlineSnapshot(`
      "Project ck AS ck#2
        Join anti keys=[ck = k]
          Scan c [ck]
          Scan many [k]
      -- becomes
      Project ck AS ck#3
        Join anti keys=[ck = k]
          Shared 1: Scan c [ck]
          Join optional semi keys=[k = ck#2]
            Scan many [k]
            Project ck AS ck#2
              Shared 1"
    `);
  });

  test.each([
    [
      "to a side that the join keeps",
      "SELECT m FROM (SELECT k, max(v) AS m FROM many GROUP BY k) LEFT JOIN c ON k = ck",
    ],
    ["past a limit", "SELECT ck FROM c ANTI JOIN (FROM many LIMIT 15000) ON k = ck"],
    [
      "past a window's other keys",
      "SELECT ck FROM c SEMI JOIN (SELECT k, rank() OVER (PARTITION BY v) AS r FROM many) ON k = ck AND r > z",
    ],
    ["where nulls match", "SELECT ck FROM c ANTI JOIN many ON k IS NOT DISTINCT FROM ck"],
    ["where a broadcast does as much", "SELECT v FROM many JOIN c ON k = ck"],
  ])("but not %s", async (_, select) => expect(await rewrite(select)).toMatch(/is not rewritten$/));
});

describe("SampleSortKeys", () => {
  const rewrite = rewriter(sampleSortKeys);

  test("reads the key again", async () => {
    expect(await rewrite("SELECT x, s FROM a WHERE ak > 5 ORDER BY x")).toMatchInlineSnapshot(`
      "Project x AS x#2, s AS s#2
        Sort x
          Project x, s
            Filter ak > 5
              Scan a [ak, x, s]
      -- becomes
      Project x AS x#2, s AS s#2
        Sort x sample=[sort_key]
          Project x, s
            Filter ak > 5
              Scan a [ak, x, s]
          Project x AS sort_key
            Project x, s
              Filter ak > 5
                Scan a [ak, x, s]"
    `);
  });

  test.each([
    ["would come out otherwise", "SELECT x FROM a WHERE random() < 0.5 ORDER BY x"],
    ["take a shuffle", "SELECT ak FROM a GROUP BY ak ORDER BY ak"],
  ])("but not of rows that %s", async (_, select) => expect(await rewrite(select)).toMatch(/is not rewritten$/));
});
