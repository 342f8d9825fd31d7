import {
  type Chart,
  column,
  count,
  type Dataset,
  defineJob,
  JobError,
  max,
  min,
  type Sql,
  sql,
  sum,
  table,
  z,
} from "../../index.js";
import { meanInHundredths, rounded } from "./arithmetic.js";
import { DAILY_MEASURES, MEASURES, namesOf } from "./measures.js";
import { provinceKey } from "./provinces.js";
import { DAILY, MONTHLY, named, prefixParam, STATIONS, sourceOf } from "./tables.js";

const AGGREGATES = { mean: (name: string): Sql => rounded(meanInHundredths(name)), sum, max, min };
const AGGREGATE_WORDS = { mean: "Mean", sum: "Total", max: "Highest", min: "Lowest" };

const params = z.object({
  measure: z.enum(namesOf(MEASURES)).describe("A field of the daily or the monthly records"),
  by: z.enum(["month", "year"]).describe("The period"),
  station: z.string().optional().describe("Only the station with this indicativo"),
  province: z.string().optional().describe("Only this province's stations. Case and accents do not matter"),
  aggregate: z.enum(["mean", "sum", "max", "min"]).default("mean").describe("Of all the values in a period"),
  prefix: prefixParam,
});

export const aemetTrend = defineJob({
  name: "aemet-trend",
  description: "A measure by month or year, for one station, a province or all of Spain",
  params,
  /** The tables that say which province a station is in. */
  async inspect({ prefix }, lake) {
    const found = await Promise.all([STATIONS, DAILY].map((name) => lake.findTable(named(name, prefix))));
    return found.flatMap((info) => info?.name ?? []);
  },
  build(params, placeTables) {
    const { measure, by, station, province, aggregate, prefix } = params;
    let records = table(named(tableOf(measure), prefix)).where(sql`${column(measure)} IS NOT NULL`);
    if (station !== undefined) records = records.where(sql`indicativo = ${station.toUpperCase()}`);
    if (province !== undefined)
      records = records.join(stationsIn(province, placeTables), { type: "semi", on: "indicativo" });
    const period = by === "year" ? ["year"] : ["fecha", "year", "month"];
    return records
      .withColumns({ fecha: sql`date_trunc('month', fecha)::DATE`, month: sql`month(fecha)::INTEGER` })
      .groupBy(...period)
      .aggregate({ value: sql`${AGGREGATES[aggregate](measure)}::DECIMAL(14,2)`, records: count() })
      .orderBy(...period)
      .writeTable("aemet_trend", { print: true, chart: chartOf(params) });
  },
});

function tableOf(measure: string): string {
  return measure in DAILY_MEASURES ? DAILY : MONTHLY;
}

function stationsIn(province: string, placeTables: readonly string[]): Dataset<{ indicativo: string }> {
  const isThere = sql`${provinceKey(column("provincia"))} = ${provinceKey(sql`${province}`)}`;
  const [first, ...others] = placeTables.map((name) => table(name).where(isThere).select("indicativo"));
  if (!first) throw new JobError("monthly records name no province: ingest a station list to use --province");
  return first.union(...others).distinct();
}

function chartOf({ measure, by, station, province, aggregate, prefix }: z.output<typeof params>): Chart {
  const { title, unit } = MEASURES[measure];
  const place = [station && `station ${station}`, province].filter(Boolean).join(", ") || "all stations";
  return {
    title: `${title}: ${place}`,
    subtitle: `${sourceOf(tableOf(measure), prefix)}, field ${measure}`,
    mark: aggregate === "sum" ? "bar" : "line",
    x: by === "year" ? { column: "year", title: "Year" } : { column: "fecha", title: "Month" },
    y: { column: "value", title: `${AGGREGATE_WORDS[aggregate]} in the ${by}`, unit },
  };
}
