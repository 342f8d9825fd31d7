// The peer: TPC-H's own SQL in one DuckDB process. Takes a JSON object of tables' folders, and then queries.
import { DuckDBInstance } from "@duckdb/node-api";
import { parquetUnder } from "../sql.js";

const [folders = "{}", ...queries] = process.argv.slice(2);
const connection = await (await DuckDBInstance.create(":memory:")).connect();
const started = performance.now();
for (const [name, folder] of Object.entries<string>(JSON.parse(folders))) {
  if (queries.some((query) => query.includes(name)))
    await connection.run(`CREATE VIEW ${name} AS FROM read_parquet(${parquetUnder(folder)})`);
}
const answers = [];
for (const query of queries) answers.push((await connection.runAndReadAll(query)).getRowsJson());
const inside = (performance.now() - started) / 1000;
console.log(JSON.stringify({ answers, inside, peakMemoryBytes: process.resourceUsage().maxRSS * 1024 }));
