import { and, column, defineJob, inputPaths, or, readCsv, type Sql, sql, textParams, z } from "../../index.js";
import { CELLS_PER_SIDE, cellX, cellY } from "./cells.js";
import { COLUMNS, NO_ID, NO_SECONDS, PAYMENTS } from "./layouts.js";

const OTHER_LAYOUTS = "For trips with no coordinates or no fares, use `shoal run ingest`";

const CELLS = ["pickup_x", "pickup_y", "dropoff_x", "dropoff_y"];
const onGrid = and(...CELLS.map((cell) => sql`${column(cell)} BETWEEN 1 AND ${CELLS_PER_SIDE}`));

/** trim() is slow, so here and for the payment type it is kept from the rows that are plainly fine. */
const isBlank = (id: string): Sql =>
  sql`CASE WHEN ${column(id)} >= '!' THEN false ELSE coalesce(trim(${column(id)}), '') = '' END`;

const paid = sql`upper(trim(payment_type))`;
const paymentType = sql`CASE WHEN payment_type = 'CSH' OR payment_type = 'CRD' THEN payment_type
  WHEN medallion = ${NO_ID} AND list_contains(${PAYMENTS.CSH}, ${paid}) THEN 'CSH'
  WHEN medallion = ${NO_ID} AND list_contains(${PAYMENTS.CRD}, ${paid}) THEN 'CRD' ELSE ${paid} END`;

export const taxiIngest = defineJob({
  name: "taxi-ingest",
  description: "Clean New York taxi trips from CSV into a table partitioned by month",
  params: z.object({
    input: inputPaths(
      "CSV files in the DEBS 2015 layout, or yellow or green records with coordinates, plain or packed",
    ),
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
        duration_s: sql`if(trip_time_in_secs = ${NO_SECONDS}, TRY_CAST(epoch(dropoff_datetime) - epoch(pickup_datetime) AS INTEGER), trip_time_in_secs)`,
        pickup_lon: "pickup_longitude",
        pickup_lat: "pickup_latitude",
        dropoff_lon: "dropoff_longitude",
        dropoff_lat: "dropoff_latitude",
        payment_type: paymentType,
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
      .withColumns({ medallion: sql`nullif(medallion, ${NO_ID})`, hack_license: sql`nullif(hack_license, ${NO_ID})` })
      .withColumns({ weekday: sql`(isodow(pickup_at) - 1)::INTEGER`, month: sql`strftime(pickup_at, '%Y-%m')` })
      .writeTable(table, { mode, partitionBy: ["month"], compression: "zstd" }),
});
