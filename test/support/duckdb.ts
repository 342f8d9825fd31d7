import { DuckDBInstance } from "@duckdb/node-api";

const connection = await (await DuckDBInstance.create(":memory:", { autoinstall_known_extensions: "false" })).connect();
await connection.run("SET TimeZone = 'UTC'");

/** Runs SQL in one plain DuckDB, with none of Shoal's code. */
export async function duckdb(sql: string, values?: (string | number | null)[]) {
  return (await connection.runAndReadAll(sql, values)).getRowObjectsJson() as Record<string, unknown>[];
}

export const quoted = (text: string) => `'${text.replaceAll("'", "''")}'`;
