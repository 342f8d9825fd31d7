import { join } from "node:path";
import { DuckDBInstance, type DuckDBValue } from "@duckdb/node-api";
import { CACHE } from "./paths.js";

/** The rows of one statement, from a DuckDB of its own. */
export async function query(sql: string): Promise<DuckDBValue[][]> {
  const database = await DuckDBInstance.create(":memory:", { temp_directory: join(CACHE, "spill") });
  const connection = await database.connect();
  try {
    return (await connection.runAndReadAll(sql)).getRows();
  } finally {
    connection.closeSync();
    database.closeSync();
  }
}
