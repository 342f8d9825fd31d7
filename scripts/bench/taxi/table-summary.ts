import { join } from "node:path";
import { query } from "../query.js";
import { quote } from "../sql.js";

export interface TableSummary {
  rows: number;
  files: number;
  bytes: number;
  checksum: string;
}

// DuckDB's hash depends on the type, so each column is first cast to the widest of its kind.
const COLUMNS_BY_TYPE = {
  VARCHAR: ["medallion", "hack_license", "payment_type", "month"],
  TIMESTAMP: ["pickup_at", "dropoff_at"],
  BIGINT: ["duration_s", "pickup_x", "pickup_y", "dropoff_x", "dropoff_y", "weekday"],
  DOUBLE: ["pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat"],
  "DECIMAL(18,2)": ["fare", "tip", "total"],
};
const WIDENED = Object.entries(COLUMNS_BY_TYPE).flatMap(([type, names]) => names.map((name) => `${name}::${type}`));

/** Reads a `trips` table as an outside reader would. The checksum ignores the order of rows and files. */
export async function summarizeTable(folder: string): Promise<TableSummary> {
  const files = quote(join(folder, "*", "*.parquet"));
  const [[rows, checksum, fileCount, bytes] = []] = await query(`
    FROM (SELECT count(*), sum(hash(${WIDENED.join(", ")})) FROM read_parquet(${files}, hive_partitioning = true)),
         (SELECT count(*), sum(size) FROM read_blob(${files}))`);
  return { rows: Number(rows), files: Number(fileCount), bytes: Number(bytes), checksum: String(checksum) };
}
