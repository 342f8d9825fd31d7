import { type Dataset, defineJob, readParquet, z } from "shoal";
import * as customers from "./customers.js";
import * as sales from "./sales.js";
import { openTables, type Tables } from "./schema.js";
import * as shipping from "./shipping.js";
import * as suppliers from "./suppliers.js";

const ALL = { ...customers, ...sales, ...shipping, ...suppliers };
const QUERIES: Record<keyof typeof ALL, (tables: Tables) => Dataset> = ALL;
const NAMES = Object.keys(QUERIES).sort((a, b) =>
  a.localeCompare(b, "en", { numeric: true }),
) as (keyof typeof QUERIES)[];

export const tpchLoad = defineJob({
  name: "tpch-load",
  description: "Load the eight tables of TPC-H",
  params: z.object({ from: z.string().describe("A folder or s3:// prefix with lineitem.parquet and the others") }),
  build: ({ from }) => Object.keys(openTables()).map((name) => readParquet(`${from}/${name}.parquet`).writeTable(name)),
});

export const tpch = defineJob({
  name: "tpch",
  description: "Answer TPC-H's queries, each in a table of its name",
  params: z.object({ query: z.array(z.enum(NAMES)).default(NAMES).describe("Which to answer") }),
  build: ({ query }) => query.map((name) => QUERIES[name](openTables()).writeTable(name)),
});
