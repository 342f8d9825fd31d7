// The peer: one query in one DuckDB process. Takes a JSON object of tables' folders, and the query.
import { DuckDBInstance } from "@duckdb/node-api";
import { parquetUnder } from "../sql.js";

const [folders = "{}", query = ""] = process.argv.slice(2);
const connection = await (await DuckDBInstance.create(":memory:")).connect();
for (const [name, folder] of Object.entries<string>(JSON.parse(folders))) {
  if (new RegExp(String.raw`\b${name}\b`, "i").test(query))
    await connection.run(`CREATE VIEW ${name} AS FROM read_parquet(${parquetUnder(folder)})`);
}
const rows = (await connection.runAndReadAll(query)).getRowsJson();
console.log(JSON.stringify({ rows, peakMemoryBytes: process.resourceUsage().maxRSS * 1024 }));
