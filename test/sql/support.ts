import { DuckDBInstance } from "@duckdb/node-api";
import type { RunOptions } from "shoal";
import { scriptJob } from "../../dist/lib/script/job.js";
import { newLake } from "../support/lake.js";

export const SPREAD: RunOptions = { partitions: 3, broadcastSize: 0 };

/** A lake that runs scripts in this process, as if from the file `job.sql`. */
export function newSqlLake() {
  const lake = newLake();
  return {
    ...lake,
    sql: (text: string, params = {}, options: RunOptions = {}) =>
      lake.run(scriptJob("job", { text, file: "job.sql" }), params, options),
    /** Its columns with their types, and its rows as text, sorted. */
    async contents(table: string) {
      const { columns } = (await lake.tables()).find(({ name }) => name === table);
      const rows = (await lake.query(asText(table))).map(Object.values);
      return { columns: columns.map(({ name, type }) => `${name} ${type}`), rows };
    },
  };
}

const asText = (table: string) => `SELECT COLUMNS(*)::VARCHAR FROM ${table} ORDER BY ALL`;

const instance = await DuckDBInstance.create(":memory:");
let databases = 0;

/** An empty database in a plain DuckDB. */
export async function newReference() {
  const connection = await instance.connect();
  await connection.run(`ATTACH ':memory:' AS d${++databases}; USE d${databases}`);
  const rowsOf = async (sql: string) => (await connection.runAndReadAll(sql)).getRowsJson();
  return {
    sql: (text: string) => connection.run(text),
    contents: async (table: string) => ({
      columns: (await rowsOf(`DESCRIBE ${table}`)).map(([name, type]) => `${name} ${type}`),
      rows: await rowsOf(asText(table)),
    }),
  };
}
