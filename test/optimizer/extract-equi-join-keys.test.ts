import { sql, table } from "shoal";
import { expect, test } from "vitest";
import { extractEquiJoinKeys } from "../../dist/lib/optimizer/rules/extract-equi-join-keys.js";
import { newPlanner } from "./support.js";

const rewrite = (await newPlanner()).rewriter(extractEquiJoinKeys);
const a = table("a").select("ak", "x");
const b = table("b");

test("an equality becomes a key, and the rest stays a condition", async () => {
  expect(await rewrite(a.join(b, { where: sql`bk = ak AND x < y` }))).toMatchInlineSnapshot(`
    "Join inner on=[bk#2 = ak AND x < y#2]
      Scan a [ak, x]
      Project bk AS bk#2, y AS y#2
        Scan b [bk, y]
    -- becomes
    Join inner keys=[ak = bk#2] on=[x < y#2]
      Scan a [ak, x]
      Project bk AS bk#2, y AS y#2
        Scan b [bk, y]"
  `);
});

test("an expression is computed before the join", async () => {
  expect(await rewrite(a.join(b, { where: sql`ak + 1 = bk` }))).toMatchInlineSnapshot(`
    "Join inner on=[(ak + 1) = bk#2]
      Scan a [ak, x]
      Project bk AS bk#2, y AS y#2
        Scan b [bk, y]
    -- becomes
    Join inner keys=[key = bk#2]
      Project ak, x, ak + 1 AS key
        Scan a [ak, x]
      Project bk AS bk#2, y AS y#2
        Scan b [bk, y]"
  `);
});

test("keys of different types are given one", async () => {
  expect(await rewrite(a.join(table("c"), { on: { ak: "z" } }))).toMatchInlineSnapshot(`
    "Join inner on=[ak = z#2]
      Scan a [ak, x]
      Project ck AS ck#2, z AS z#2
        Scan c [ck, z]
    -- becomes
    Join inner keys=[ak = z#3]
      Scan a [ak, x]
      Project ck#2, z#2, CAST(z#2 AS BIGINT) AS z#3
        Project ck AS ck#2, z AS z#2
          Scan c [ck, z]"
  `);
});

test("nulls match by IS NOT DISTINCT FROM", async () => {
  expect(await rewrite(a.join(b, { where: sql`ak IS NOT DISTINCT FROM bk` }))).toMatchInlineSnapshot(`
    "Join inner on=[ak IS NOT DISTINCT FROM bk#2]
      Scan a [ak, x]
      Project bk AS bk#2, y AS y#2
        Scan b [bk, y]
    -- becomes
    Join inner keys=[ak <=> bk#2]
      Scan a [ak, x]
      Project bk AS bk#2, y AS y#2
        Scan b [bk, y]"
  `);
});

test("an OR is no key", async () => {
  expect(await rewrite(a.join(b, { where: sql`ak = bk OR x = y` }))).toMatchInlineSnapshot(`
    "Join inner on=[((ak = bk#2) OR (x = y#2))]
      Scan a [ak, x]
      Project bk AS bk#2, y AS y#2
        Scan b [bk, y]
    -- is not rewritten"
  `);
});

test("nor is an equality with both sides in one operand", async () => {
  expect(await rewrite(a.join(b, { where: sql`ak + y = bk` }))).toMatchInlineSnapshot(`
    "Join inner on=[(ak + y#2) = bk#2]
      Scan a [ak, x]
      Project bk AS bk#2, y AS y#2
        Scan b [bk, y]
    -- is not rewritten"
  `);
});

test("nor one with a collation, since text that it makes equal hashes apart", async () => {
  expect(await rewrite(a.join(b, { where: sql`x::VARCHAR COLLATE nocase = y::VARCHAR` }))).toMatchInlineSnapshot(`
    "Join inner on=[(CAST(x AS VARCHAR) COLLATE "nocase") = CAST(y#2 AS VARCHAR)]
      Scan a [ak, x]
      Project bk AS bk#2, y AS y#2
        Scan b [bk, y]
    -- is not rewritten"
  `);
});

test("nor a random one", async () => {
  expect(await rewrite(a.join(b, { where: sql`ak = bk * random()` }))).toMatchInlineSnapshot(`
    "Join inner on=[ak = (bk#2 * random())]
      Scan a [ak, x]
      Project bk AS bk#2, y AS y#2
        Scan b [bk, y]
    -- is not rewritten"
  `);
});
