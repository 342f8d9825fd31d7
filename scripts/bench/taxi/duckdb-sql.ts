import { quote } from "../sql.js";

// Columns that the table does not keep are left as text, which is never parsed.
export const TRIP_COLUMNS = {
  medallion: "VARCHAR",
  hack_license: "VARCHAR",
  pickup_at: "TIMESTAMP",
  dropoff_at: "TIMESTAMP",
  duration_s: "INTEGER",
  distance: "VARCHAR",
  pickup_lon: "DOUBLE",
  pickup_lat: "DOUBLE",
  dropoff_lon: "DOUBLE",
  dropoff_lat: "DOUBLE",
  payment_type: "VARCHAR",
  fare: "DECIMAL(10,2)",
  surcharge: "VARCHAR",
  mta_tax: "VARCHAR",
  tip: "DECIMAL(10,2)",
  tolls: "VARCHAR",
  total: "DECIMAL(10,2)",
};
const CSV_COLUMNS = `{${Object.entries(TRIP_COLUMNS).map(([name, type]) => `${name}: '${type}'`)}}`;

// In whole billionths of a degree the cells are exact for up to 9 decimals, and far cheaper than in DECIMAL.
// Adding one cell before dividing sends whatever lies west or north of the grid to 0 or below.
const cellX = (lon: string): string => `(TRY_CAST(${lon} * 1e9 AS BIGINT) + 74916578000 + 5986000) // 5986000`;
const cellY = (lat: string): string => `(41477182778 + 4491556 - TRY_CAST(${lat} * 1e9 AS BIGINT)) // 4491556`;

/** Every readable row with its `reason`, NULL if it is kept. Unreadable rows land in `reject_errors`. */
function classifiedTrips(input: string): string {
  return `
    SELECT * EXCLUDE (distance, surcharge, mta_tax, tolls) REPLACE (upper(payment_type) AS payment_type),
      TRY_CAST(${cellX("pickup_lon")} AS SMALLINT) AS pickup_x,
      TRY_CAST(${cellY("pickup_lat")} AS SMALLINT) AS pickup_y,
      TRY_CAST(${cellX("dropoff_lon")} AS SMALLINT) AS dropoff_x,
      TRY_CAST(${cellY("dropoff_lat")} AS SMALLINT) AS dropoff_y,
      (isodow(pickup_at) - 1)::TINYINT AS weekday,
      CASE
        WHEN pickup_at IS NULL OR dropoff_at IS NULL OR duration_s IS NULL
          OR fare IS NULL OR tip IS NULL OR total IS NULL THEN 'malformed'
        WHEN medallion IS NULL OR hack_license IS NULL THEN 'missing_id'
        WHEN dropoff_at <= pickup_at OR duration_s <= 0 THEN 'no_duration'
        WHEN payment_type IS NULL OR upper(payment_type) NOT IN ('CSH', 'CRD') THEN 'payment_type'
        WHEN total <= 0 THEN 'no_charge'
        WHEN (pickup_x BETWEEN 1 AND 300 AND pickup_y BETWEEN 1 AND 300
          AND dropoff_x BETWEEN 1 AND 300 AND dropoff_y BETWEEN 1 AND 300) IS NOT TRUE THEN 'off_grid'
        WHEN pickup_lon = dropoff_lon AND pickup_lat = dropoff_lat THEN 'no_movement'
      END AS reason
    FROM read_csv(${quote(input)}, auto_detect = false, header = false, columns = ${CSV_COLUMNS}, store_rejects = true)`;
}

/**
 * Cleans and counts in one streaming pass: a dropped row goes to a partition named after its reason, and the
 * statement returns the rows of each file. That is faster than a temporary table or a second scan.
 */
export function copyTrips(input: string, folder: string): string {
  return `
    COPY (
      SELECT * EXCLUDE (reason), coalesce(reason, strftime(pickup_at, '%Y-%m')) AS month
      FROM (${classifiedTrips(input)})
    ) TO ${quote(folder)} (FORMAT parquet, COMPRESSION snappy, PARTITION_BY (month), RETURN_STATS)`;
}

// A row with several faults is listed once for each.
export const COUNT_UNREADABLE_ROWS = "SELECT count(DISTINCT line) FROM reject_errors";
