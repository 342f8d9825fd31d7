import { expect, test } from "vitest";
import { pushDownFilter } from "../../dist/lib/optimizer/rules/push-down-filter.js";
import { pushDownSemiJoin } from "../../dist/lib/optimizer/rules/push-down-semi-join.js";
import { newPlanner, TIDY } from "./support.js";

const rewrite = (await newPlanner()).rewriter(pushDownSemiJoin, [...TIDY, pushDownFilter]);

test("it goes to the side of an inner join that it reads", async () => {
  expect(await rewrite("SELECT x FROM a JOIN b ON ak = bk WHERE y IN (SELECT ck FROM c)")).toMatchInlineSnapshot(`
    "Project x AS x#2
      Join semi on=[y = ck]
        Join inner on=[ak = bk]
          Scan a [ak, x]
          Scan b [bk, y]
        Scan c [ck]
    -- becomes
    Project x AS x#2
      Join inner on=[ak = bk]
        Scan a [ak, x]
        Join semi on=[y = ck]
          Scan b [bk, y]
          Scan c [ck]"
  `);
});

test("not if it reads both", async () => {
  expect(
    await rewrite("SELECT x FROM a JOIN b ON ak = bk WHERE EXISTS (FROM c WHERE ck = y AND z = x)"),
  ).toMatchInlineSnapshot(`
    "Project x AS x#2
      Join semi on=[ck = y AND z = x]
        Join inner on=[ak = bk]
          Scan a [ak, x]
          Scan b [bk, y]
        Scan c [ck, z]
    -- is not rewritten"
  `);
});

test("nor if the join has fewer rows than that side", async () => {
  expect(
    await rewrite("SELECT x FROM a JOIN b ON ak = bk WHERE y = 1 AND x IN (SELECT ck FROM c)"),
  ).toMatchInlineSnapshot(`
    "Project x AS x#2
      Join semi on=[x = ck]
        Join inner on=[ak = bk]
          Scan a [ak, x]
          Filter y = 1
            Scan b [bk, y]
        Scan c [ck]
    -- is not rewritten"
  `);
});

test("nor below an outer join", async () => {
  expect(await rewrite("SELECT x FROM a LEFT JOIN b ON ak = bk WHERE y IN (SELECT ck FROM c)")).toMatchInlineSnapshot(`
    "Project x AS x#2
      Join semi on=[y = ck]
        Join left on=[ak = bk]
          Scan a [ak, x]
          Scan b [bk, y]
        Scan c [ck]
    -- is not rewritten"
  `);
});

test("nor if it can throw", async () => {
  expect(await rewrite("SELECT x FROM a JOIN b ON ak = bk WHERE 10 // y IN (SELECT ck FROM c)")).toMatchInlineSnapshot(`
    "Project x AS x#2
      Join semi on=[(10 // y) = ck]
        Join inner on=[ak = bk]
          Scan a [ak, x]
          Scan b [bk, y]
        Scan c [ck]
    -- is not rewritten"
  `);
});
