import { query, sql } from "shoal";
import { expect, test } from "vitest";
import { optimize } from "../../dist/lib/optimizer/optimizer.js";
import { newPlanner } from "./support.js";

const { lake, rewriter } = await newPlanner();
const rewrite = rewriter({ name: "all", apply: optimize }, []);

test("no rule keeps a later one from its work", async () => {
  const select = "SELECT x FROM a JOIN b ON ak = bk JOIN c ON y = ck WHERE z IN (SELECT x FROM a) AND ck < 2";
  expect((await rewrite(select)).split("-- becomes\n")[1]).toMatchInlineSnapshot(`
    "Project x AS x#3
      Join inner keys=[ak = bk]
        Scan a [ak, x]
        Project bk
          Join inner keys=[y = ck]
            Filter y < 2
              Scan b [bk, y]
            Project ck
              Join semi keys=[z#2 = x#2]
                Project ck, CAST(z AS BIGINT) AS z#2
                  Filter ck < 2
                    Scan c [ck, z]
                Scan a [x#2]"
  `);
});

test("a CTE of which no column is read is still joined to itself", async () => {
  const pairs = query(sql`WITH t AS (FROM b) SELECT count(*) AS n FROM t AS one, t AS other`);
  for (const options of [{}, { partitions: 2 }]) {
    await lake.write(pairs.writeTable("pairs"), options);
    expect(await lake.query("FROM pairs")).toEqual([{ n: 10_000 }]);
  }
});
