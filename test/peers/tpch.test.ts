import { readParquet } from "shoal";
import { beforeAll, expect, test } from "vitest";
import { tpch, tpchLoad } from "../../examples/tpch/jobs.js";
import { requireSameRows } from "../../scripts/bench/rows.js";
import { type Query, queriesIn } from "../../scripts/bench/tpch/queries.js";
import { newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";
import { pythonJson } from "../support/python.js";

const lake = newLake();
const SPLIT = { splitSize: 128 * 1024, partitions: 4 };
let queries: Query[] = [];

beforeAll(async () => {
  const from = newFolder();
  await pythonJson("examples/tpch/generate.py", ["0.01", from]);
  queries = await queriesIn(from);
  // At this scale each table would be one row group, which no task can share with another.
  await lake.run(tpchLoad, { from });
  await lake.write(readParquet(`${from}/lineitem.parquet`).orderBy("l_orderkey").writeTable("lineitem"), SPLIT);
  await lake.write(readParquet(`${from}/orders.parquet`).orderBy("o_orderkey").writeTable("orders"), SPLIT);
});

test.each([
  ["as the planner sees fit", {}, { broadcasts: false, shared: false }],
  ["in many partitions, with broadcast", SPLIT, { broadcasts: true, shared: true }],
  ["in many partitions, without broadcast", { ...SPLIT, broadcastSize: 0 }, { broadcasts: false, shared: true }],
])("the 22 queries give TPC-H's own answers %s", async (_, options, plan) => {
  const { stages } = await lake.run(tpch, {}, options);
  expect(queries).toHaveLength(22);
  for (const { name, answer } of queries) {
    requireSameRows(name, (await lake.query(`FROM ${name}`)).map(Object.values), answer);
  }
  expect({
    broadcasts: stages.some(({ label }) => label.startsWith("read lineitem, broadcast join")),
    shared: stages.some(({ tasks }) => tasks >= SPLIT.partitions),
  }).toEqual(plan);
});
