import { type Dataset, desc, type Sql, sql, type Write, z } from "../../index.js";
import { ANNUAL_FIELDS, DAILY_FIELDS, type Fields, MONTHLY_FIELDS, STATION_FIELDS } from "./fields.js";
import { parseRecords } from "./parse.js";

export const DAILY = "aemet_daily";
export const MONTHLY = "aemet_monthly";
const ANNUAL = "aemet_annual";
export const STATIONS = "aemet_stations";

/** A query's parameter, for the tables that `aemet-ingest --output PREFIX` wrote. */
export const prefixParam = z
  .string()
  .min(1)
  .optional()
  .describe("Read the tables that were written with this --output");

export function named(table: string, prefix: string | undefined): string {
  return prefix === undefined ? table : `${prefix.replace(/_$/, "")}_${table}`;
}

/** For a chart. Only the usual tables are sure to hold AEMET's own records. */
export function sourceOf(table: string, prefix: string | undefined): string {
  return `Source: ${prefix === undefined ? "AEMET" : `table ${named(table, prefix)}`}`;
}

// Daily records are the commonest, so they are tried first.
const KIND = sql`CASE
  WHEN coalesce(trim(head[1]), '') = '' THEN if(head[3] IS NULL, NULL, 'reply')
  WHEN head[2] IS NULL THEN if(head[4] IS NULL, NULL, 'station')
  WHEN trim(head[2]) SIMILAR TO '\d{4}-\d\d-\d\d' AND try_cast(head[2] AS DATE) >= '0001-01-01' THEN 'daily'
  WHEN trim(head[2]) SIMILAR TO '\d{4}-(0?[1-9]|1[0-2])' THEN 'monthly'
  WHEN trim(head[2]) SIMILAR TO '\d{4}-13' THEN 'annual'
END`;

/** `record` is JSON text, and `modified` the time of the `file` that held it. */
export type RawRecords = Dataset<{ record: string; file: string; modified: Date | null }>;

/** Sorts the records by their content, and adds each kind to its table. */
export function writeRecords(records: RawRecords): Write[] {
  const sorted = records
    .withColumns({ head: sql`json_extract_string(record, ['indicativo', 'fecha', 'estado', 'nombre'])` })
    .select("record", "file", "modified", { kind: KIND })
    .reject(
      { error_reply: sql`kind = 'reply'`, unknown_record: sql`kind IS NULL` },
      { warn: sql`file || ' holds ' || left(json(record), 200)` },
    );
  const ofKind = (kind: string, fields: Fields): Dataset =>
    parseRecords(sorted.where(sql`kind = ${kind}`), fields).countAs(kind);
  const dated = (kind: string, fields: Fields): Dataset =>
    ofKind(kind, fields).withColumns({ year: sql`year(fecha)::INTEGER` });
  const stations = ofKind("station", STATION_FIELDS)
    .withColumns({ latitude: "latitud", longitude: "longitud" })
    .drop("latitud", "longitud");

  const byYear = { key: ["indicativo", "fecha"], partitionBy: ["year"] };
  return [
    upsert(dated("daily", DAILY_FIELDS), DAILY, byYear),
    upsert(dated("monthly", MONTHLY_FIELDS), MONTHLY, byYear),
    upsert(dated("annual", ANNUAL_FIELDS).drop("fecha"), ANNUAL, { key: ["indicativo", "year"] }),
    // A line of a bare list never replaces an entry of the inventory.
    upsert(stations, STATIONS, { key: ["indicativo"], prefer: [sql`latitude IS NULL`] }),
  ];
}

/** Of one run's records with the same key, those of the newest file win. */
function upsert(
  rows: Dataset,
  table: string,
  layout: { key: string[]; partitionBy?: string[]; prefer?: Sql[] },
): Write {
  const orderBy = [...(layout.prefer ?? []), desc("modified"), desc("file")];
  return rows
    .window({ partitionBy: layout.key, orderBy }, { place: sql`rank()` })
    .where(sql`place = 1`)
    .drop("place", "modified", "file")
    .writeTable(table, { mode: "upsert", ...layout });
}
