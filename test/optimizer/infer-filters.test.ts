import { sql, table } from "shoal";
import { expect, test } from "vitest";
import { inferFilters } from "../../dist/lib/optimizer/rules/infer-filters.js";
import { newPlanner } from "./support.js";

const rewrite = (await newPlanner()).rewriter(inferFilters);
const few = table("a").select("ak").where(sql`ak < 5`);
const b = table("b").select("bk");

test("a comparison is carried across equal keys", async () => {
  expect(await rewrite(few.join(b, { on: { ak: "bk" } }))).toMatchInlineSnapshot(`
    "Join inner on=[ak = bk#2]
      Filter ak < 5
        Scan a [ak]
      Project bk AS bk#2
        Scan b [bk]
    -- becomes
    Join inner on=[ak = bk#2]
      Filter ak < 5
        Scan a [ak]
      Filter bk#2 < 5
        Project bk AS bk#2
          Scan b [bk]"
  `);
});

test("and along a chain of joins", async () => {
  expect(
    await rewrite(few.join(b, { on: { ak: "bk" } }).join(table("c").select("ck"), { on: { bk: "ck" } })),
  ).toMatchInlineSnapshot(`
    "Join inner on=[bk#2 = ck#2]
      Join inner on=[ak = bk#2]
        Filter ak < 5
          Scan a [ak]
        Project bk AS bk#2
          Scan b [bk]
      Project ck AS ck#2
        Scan c [ck]
    -- becomes
    Join inner on=[bk#2 = ck#2]
      Join inner on=[ak = bk#2]
        Filter ak < 5
          Scan a [ak]
        Filter bk#2 < 5
          Project bk AS bk#2
            Scan b [bk]
      Filter ck#2 < 5
        Project ck AS ck#2
          Scan c [ck]"
  `);
});

test("to the right of a left join", async () => {
  expect(await rewrite(few.join(b, { type: "left", on: { ak: "bk" } }))).toMatchInlineSnapshot(`
    "Join left on=[ak = bk#2]
      Filter ak < 5
        Scan a [ak]
      Project bk AS bk#2
        Scan b [bk]
    -- becomes
    Join left on=[ak = bk#2]
      Filter ak < 5
        Scan a [ak]
      Filter bk#2 < 5
        Project bk AS bk#2
          Scan b [bk]"
  `);
});

test("not to its left, whose rows stay without a match", async () => {
  expect(await rewrite(b.join(few, { type: "left", on: { bk: "ak" } }))).toMatchInlineSnapshot(`
    "Join left on=[bk = ak#2]
      Scan b [bk]
      Project ak AS ak#2
        Filter ak < 5
          Scan a [ak]
    -- is not rewritten"
  `);
});

test("nor to the left of an anti join", async () => {
  expect(await rewrite(b.join(few, { type: "anti", on: { bk: "ak" } }))).toMatchInlineSnapshot(`
    "Join anti on=[bk = ak#2]
      Scan b [bk]
      Project ak AS ak#2
        Filter ak < 5
          Scan a [ak]
    -- is not rewritten"
  `);
});

test("nor across a full join", async () => {
  expect(await rewrite(few.join(b, { type: "full", on: { ak: "bk" } }))).toMatchInlineSnapshot(`
    "Join full on=[ak = bk#2]
      Filter ak < 5
        Scan a [ak]
      Project bk AS bk#2
        Scan b [bk]
    -- is not rewritten"
  `);
});

test("nor between keys of different types", async () => {
  expect(await rewrite(few.join(table("c").select("z"), { on: { ak: "z" } }))).toMatchInlineSnapshot(`
    "Join inner on=[ak = z#2]
      Filter ak < 5
        Scan a [ak]
      Project z AS z#2
        Scan c [z]
    -- is not rewritten"
  `);
});

test("nor to a side that has it already", async () => {
  expect(await rewrite(few.join(b.where(sql`bk < 5`), { on: { ak: "bk" } }))).toMatchInlineSnapshot(`
    "Join inner on=[ak = bk#2]
      Filter ak < 5
        Scan a [ak]
      Project bk AS bk#2
        Filter bk < 5
          Scan b [bk]
    -- is not rewritten"
  `);
});
