// The peer: the whole ingest in one DuckDB process. Takes INPUT and FOLDER, and prints its counters as JSON.
import { rm } from "node:fs/promises";
import { basename, dirname } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { type Counters, DROP_REASONS } from "./counters.js";
import { COUNT_UNREADABLE_ROWS, copyTrips } from "./duckdb-sql.js";

const [input, folder] = process.argv.slice(2);
if (!input || !folder) throw new Error("Expected an input file and an output folder");

const database = await DuckDBInstance.create(":memory:", { preserve_insertion_order: "false" });
const connection = await database.connect();
const files = (await connection.runAndReadAll(copyTrips(input, folder))).getRowObjects();
const unreadable = Number((await connection.runAndReadAll(COUNT_UNREADABLE_ROWS)).value(0, 0));

const counters: Counters = { read: unreadable, malformed: unreadable };
for (const file of files) {
  const partition = dirname(String(file.filename));
  const reason = DROP_REASONS.find((name) => basename(partition) === `month=${name}`);
  for (const name of ["read", reason ?? "kept"]) counters[name] = (counters[name] ?? 0) + Number(file.count);
  if (reason) await rm(partition, { recursive: true, force: true });
}
console.log(JSON.stringify({ counters, peakMemoryBytes: process.resourceUsage().maxRSS * 1024 }));
