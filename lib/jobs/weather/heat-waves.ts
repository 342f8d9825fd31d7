import { type Chart, column, count, type Dataset, defineJob, desc, max, min, sql, table, z } from "../../index.js";
import { meanInHundredths, rounded } from "./arithmetic.js";
import { provinceKey } from "./provinces.js";
import { DAILY, named, prefixParam, STATIONS, sourceOf } from "./tables.js";

const FIGURES = ["start", "days", "mean_tmax", "max_tmax", "min_tmax"] as const;

interface Station {
  readonly indicativo: string;
  readonly nombre: string | null;
  readonly provincia: string | null;
}

type Day = Station & { readonly fecha: Date; readonly tmax: number | null };
type HotRun = Station & Record<(typeof FIGURES)[number], unknown>;

export const aemetHeatWaves = defineJob({
  name: "aemet-heat-waves",
  description: "Runs of consecutive hot days at each station, with their number in each year and province",
  params: z.object({
    minTemp: z.number().default(40).describe("The lowest tmax of a hot day, in °C"),
    minDays: z.number().int().min(1).default(4).describe("The fewest hot days that make a wave"),
    prefix: prefixParam,
  }),
  inspect: async ({ prefix }, lake) => ({ hasStations: (await lake.findTable(named(STATIONS, prefix))) !== undefined }),
  build({ minTemp, minDays, prefix }, { hasStations }) {
    const runs = hotRuns(table(named(DAILY, prefix)), minTemp).where(sql`days >= ${minDays}`);
    const waves = (hasStations ? withStationNames(runs, table(named(STATIONS, prefix))) : runs).select(
      "indicativo",
      "nombre",
      "provincia",
      ...FIGURES,
    );
    const perYear = waves
      .select({ year: sql`year(start)::INTEGER` })
      .groupBy("year")
      .aggregate({ heat_waves: count() });
    const perProvince = waves
      .withColumns({ province: provinceKey(column("provincia")) })
      .groupBy("province")
      .aggregate({ provincia: min("provincia"), heat_waves: count() })
      .drop("province");

    const charts = chartsOf(
      `${minDays} or more days in a row at ${minTemp} °C or above, at one station. ${sourceOf(DAILY, prefix)}`,
    );
    return [
      waves.orderBy("indicativo", "start").writeTable("aemet_heat_waves", { print: true, chart: charts.waves }),
      perYear.orderBy("year").writeTable("aemet_heat_waves_per_year", { print: true, chart: charts.perYear }),
      perProvince
        .orderBy(desc("heat_waves"), "provincia")
        .writeTable("aemet_heat_waves_per_province", { print: true, chart: charts.perProvince }),
    ];
  },
});

/** Along a run of days, the date and the count of hot days rise together, so their difference names the run. */
function hotRuns(days: Dataset<Day>, minTemp: number): Dataset<HotRun> {
  return days
    .where(sql`tmax >= ${minTemp}`)
    .window({ partitionBy: ["indicativo"], orderBy: ["fecha"] }, { hot_days: sql`row_number()` })
    .withColumns({ run: sql`fecha - hot_days::INTEGER` })
    .groupBy("indicativo", "run")
    .aggregate({
      nombre: min("nombre"),
      provincia: min("provincia"),
      start: min("fecha"),
      days: sql`${count()}::INTEGER`,
      mean_tmax: rounded(meanInHundredths("tmax")),
      max_tmax: max("tmax"),
      min_tmax: min("tmax"),
    });
}

/** A station that the table lacks keeps the names in its daily records. */
function withStationNames(runs: Dataset<HotRun>, listed: Dataset<Station>): Dataset<HotRun> {
  const stations = listed.select("indicativo", { listed_name: "nombre", listed_province: "provincia" });
  return runs.join(stations, { type: "left", on: "indicativo" }).withColumns({
    nombre: sql<string | null>`coalesce(listed_name, nombre)`,
    provincia: sql<string | null>`coalesce(listed_province, provincia)`,
  });
}

function chartsOf(subtitle: string): Record<"waves" | "perYear" | "perProvince", Chart> {
  const bars = { subtitle, mark: "bar", y: { column: "heat_waves", title: "Heat waves" } } as const;
  return {
    waves: {
      title: "Heat waves",
      subtitle,
      mark: "point",
      x: { column: "start", title: "First day" },
      y: { column: "max_tmax", title: "Highest temperature", unit: "°C" },
      colour: { column: "days", title: "Length", unit: "days" },
    },
    perYear: { ...bars, title: "Heat waves in each year", x: { column: "year", title: "Year" } },
    perProvince: {
      ...bars,
      title: "Heat waves in each province",
      x: { column: "provincia", title: "Province" },
      horizontal: true,
    },
  };
}
