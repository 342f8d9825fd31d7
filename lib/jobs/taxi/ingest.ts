import { and, column, defineJob, inputPaths, or, readCsv, type Sql, sql, textParams, z } from "../../index.js";
import { CELLS_PER_SIDE, cellX, cellY } from "./cells.js";

// Lenient, because the rules below decide what an unreadable value means for its trip.
const time = { type: "timestamp", lenient: true, wallClock: true } as const;
const seconds = { type: "int", lenient: true } as const;
const degrees = { type: "double", lenient: true } as const;
const money = { type: "decimal(10,2)", lenient: true } as const;

/** The layout of the DEBS 2015 Grand Challenge. */
const COLUMNS = {
  medallion: "string",
  hack_license: "string",
  pickup_datetime: time,
  dropoff_datetime: time,
  trip_time_in_secs: seconds,
  trip_distance: "string",
  pickup_longitude: degrees,
  pickup_latitude: degrees,
  dropoff_longitude: degrees,
  dropoff_latitude: degrees,
  payment_type: "string",
  fare_amount: money,
  surcharge: "string",
  mta_tax: "string",
  tip_amount: money,
  tolls_amount: "string",
  total_amount: money,
} as const;

const OTHER_LAYOUTS = "For other layouts, such as the yellow and green trip records, use `shoal run ingest`";

const CELLS = ["pickup_x", "pickup_y", "dropoff_x", "dropoff_y"];
const onGrid = and(...CELLS.map((cell) => sql`${column(cell)} BETWEEN 1 AND ${CELLS_PER_SIDE}`));

/** trim() is slow, so here and for the payment type it is kept from the rows that are plainly fine. */
const isBlank = (id: string): Sql =>
  sql`CASE WHEN ${column(id)} >= '!' THEN false ELSE coalesce(trim(${column(id)}), '') = '' END`;

export const taxiIngest = defineJob({
  name: "taxi-ingest",
  description: "Clean New York taxi trips from CSV into a table partitioned by month",
  params: z.object({
    input: inputPaths("CSV files in the DEBS 2015 layout, plain or packed"),
    table: z.string().default("trips").describe("The table to write"),
    mode: z.enum(["overwrite", "append"]).default("overwrite").describe("Replace the table, or add to it"),
    ...textParams,
  }),
  build: ({ input, table, mode, ...overrides }) =>
    readCsv(input, { ...overrides, columns: COLUMNS, onBadRow: "skip", advice: OTHER_LAYOUTS })
      .select({
        medallion: "medallion",
        hack_license: "hack_license",
        pickup_at: "pickup_datetime",
        dropoff_at: "dropoff_datetime",
        duration_s: "trip_time_in_secs",
        pickup_lon: "pickup_longitude",
        pickup_lat: "pickup_latitude",
        dropoff_lon: "dropoff_longitude",
        dropoff_lat: "dropoff_latitude",
        payment_type: sql`if(payment_type = 'CSH' OR payment_type = 'CRD', payment_type, upper(trim(payment_type)))`,
        fare: "fare_amount",
        tip: "tip_amount",
        total: "total_amount",
        pickup_x: cellX("pickup_longitude"),
        pickup_y: cellY("pickup_latitude"),
        dropoff_x: cellX("dropoff_longitude"),
        dropoff_y: cellY("dropoff_latitude"),
      })
      .reject({
        malformed: sql`pickup_at IS NULL OR dropoff_at IS NULL OR duration_s IS NULL OR fare + tip + total IS NULL`,
        missing_id: or(isBlank("medallion"), isBlank("hack_license")),
        no_duration: sql`dropoff_at <= pickup_at OR duration_s <= 0`,
        payment_type: sql`(payment_type IN ('CSH', 'CRD')) IS NOT TRUE`,
        no_charge: sql`total <= 0`,
        off_grid: sql`${onGrid} IS NOT TRUE`,
        no_movement: sql`pickup_lon = dropoff_lon AND pickup_lat = dropoff_lat`,
      })
      .countAs("kept")
      .withColumns({ weekday: sql`(isodow(pickup_at) - 1)::INTEGER`, month: sql`strftime(pickup_at, '%Y-%m')` })
      .writeTable(table, { mode, partitionBy: ["month"], compression: "zstd" }),
});
