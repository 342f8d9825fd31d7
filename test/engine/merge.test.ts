import { range, sql, table } from "shoal";
import { expect, test } from "vitest";
import { ingest } from "../../dist/lib/jobs/ingest/ingest.js";
import { lines } from "../formats/support.js";
import { newFile } from "../support/files.js";
import { newLake } from "../support/lake.js";

test.each([
  ["id", 150],
  ["file_index", 5],
])("each of many partitions gets one file of its rows, in order, with a column %s", async (id, partitions) => {
  const lake = newLake();
  const key = (at: number) => (at % partitions ? `k/${at % partitions}` : "");
  const input = [newFile("in.csv", `${id},key\n${lines(3000, (at) => `${at},${key(at)}`)}`)];
  const run = await lake.run(ingest, { input, table: "t", partitionBy: ["key"] }, { splitSize: 8192 });
  const [writing, merging] = run.stages;
  expect(writing?.tasks).toBeGreaterThan(2);
  expect(await lake.objects("tables/t")).toHaveLength(partitions);
  const found = await lake.query(`SELECT key, list(${id}::INT) AS ids FROM t GROUP BY key ORDER BY min(${id})`);
  const ids = (first: number) => Array.from({ length: 3000 / partitions }, (_, at) => first + at * partitions);
  expect(found).toEqual(Array.from({ length: partitions }, (_, at) => ({ key: key(at) || null, ids: ids(at) })));
  // Not a request for each fragment.
  expect(merging?.requests).toBeLessThan(partitions + 40);
});

test("a NaN or a long text in one of many small files is not pruned away", async () => {
  const lake = newLake();
  const rows = range("id", 60).withColumns({
    key: sql`id % 20`,
    x: sql`if(id = 25, 'NaN'::DOUBLE, id)`,
    text: sql`if(id = 26, repeat(chr(1114111), 50000), 'a')`,
  });
  await lake.write(rows.writeTable("t", { partitionBy: ["key"] }));
  expect(await lake.query("SELECT id::INT AS id FROM t WHERE text > 'b'")).toEqual([{ id: 26 }]);
  await lake.write(table("t").where(sql`x > 100`).select({ id: sql`id::INT` }).writeTable("large"));
  expect(await lake.query("FROM large")).toEqual([{ id: 25 }]);
});
