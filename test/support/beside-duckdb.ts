import { join } from "node:path";
import { type Dataset, type RunOptions, readParquet } from "shoal";
import { expect } from "vitest";
import { duckdb, quoted } from "./duckdb.js";
import { newFolder } from "./files.js";
import { newLake } from "./lake.js";

/** A task for each file that has 256 bytes to read, and a shuffle wherever one could be. */
export const SPREAD = { splitSize: 1024, partitions: 3, broadcastSize: 0 };

/** Has a plain DuckDB write a query's rows to some Parquet files. `from` names them in its SQL. */
export async function parquetOf(select: string, files = 4) {
  const folder = newFolder();
  for (let file = 0; file < files; file++) {
    const part = `FROM (${select}) QUALIFY row_number() OVER () % ${files} = ${file}`;
    await duckdb(`COPY (${part}) TO ${quoted(join(folder, `${file}.parquet`))}`);
  }
  return { rows: (): Dataset => readParquet(folder), from: `read_parquet(${quoted(join(folder, "*.parquet"))})` };
}

/** Floats are compared to ten digits, since their last ones depend on the order of a sum. */
async function rowsOf(select: string, types: readonly Record<string, unknown>[]) {
  const columns = types.map(({ column_name: name, column_type: type }) =>
    type === "DOUBLE" ? `printf('%.9e', "${name}") AS "${name}"` : `"${name}"::VARCHAR AS "${name}"`,
  );
  return duckdb(`SELECT ${columns} FROM (${select}) ORDER BY ALL`);
}

/** Gives a function that runs a dataset, and expects of it the rows that a plain DuckDB gives for `select`. */
export function newComparison() {
  const lake = newLake();
  let tables = 0;
  return async (rows: Dataset, select: string, options: RunOptions = SPREAD) => {
    const name = `result_${tables++}`;
    const run = await lake.write(rows.writeTable(name), options);
    const types = await duckdb(`DESCRIBE ${select}`);
    const written = `FROM read_parquet(${quoted(join(lake.location, "tables", name, "*.parquet"))})`;
    expect(await rowsOf(written, types)).toEqual(await rowsOf(select, types));
    return run;
  };
}
