import { join } from "node:path";
import { DuckDBInstance, type DuckDBValue } from "@duckdb/node-api";
import { CACHE } from "./paths.js";
import { parquetUnder } from "./sql.js";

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

export async function bytesUnder(folder: string): Promise<number> {
  const [[bytes] = []] = await query(`SELECT sum(size) FROM read_blob(${parquetUnder(folder)})`);
  return Number(bytes);
}

/** The rows of a small table, in the order of its files. */
export function rowsUnder(folder: string): Promise<DuckDBValue[][]> {
  return query(`FROM read_parquet(${parquetUnder(folder)})`);
}
