// The peer: a file copied to Parquet by one DuckDB process. Takes INPUT, FOLDER and, if any, a column to partition by.
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { quote } from "../sql.js";

const [input = "", folder = "", column] = process.argv.slice(2);
const database = await DuckDBInstance.create(":memory:", { preserve_insertion_order: "false" });
const layout = column ? `PARTITION_BY (${column})` : "PER_THREAD_OUTPUT";
await (await database.connect()).run(
  `COPY (FROM ${quote(input)}) TO ${quote(join(folder, "copy"))} (FORMAT parquet, ${layout})`,
);
console.log(JSON.stringify({ peakMemoryBytes: process.resourceUsage().maxRSS * 1024 }));
