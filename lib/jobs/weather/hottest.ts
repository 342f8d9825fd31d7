import { and, column, type Dataset, defineJob, desc, sql, table, z } from "../../index.js";
import { meanInHundredths, rounded } from "./arithmetic.js";
import { MONTHLY_MEASURES, namesOf } from "./measures.js";
import { MONTHLY, named, prefixParam, sourceOf } from "./tables.js";

/** The fields that the thesis required of a record, besides its station and date. */
const COMPLETE_ROW = `p_max glo hr nw_55 tm_min ta_max ts_min nt_30 n_des w_racha np_100 nw_91
  np_001 ta_min w_rec e np_300 p_mes w_med nt_00 ti_max tm_mes tm_max np_010`.split(/\s+/);

const MONTH_NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

export const aemetHottest = defineJob({
  name: "aemet-hottest",
  description: "For each calendar month, the year in which a measure's mean over the stations was highest",
  params: z.object({
    measure: z.enum(namesOf(MONTHLY_MEASURES)).default("ta_max").describe("A field of the monthly records"),
    completeRows: z.boolean().default(false).describe("Use only the records that have all 26 of the thesis' fields"),
    prefix: prefixParam,
  }),
  build({ measure, completeRows, prefix }) {
    const required = [measure, ...(completeRows ? COMPLETE_ROW : [])];
    const months: Dataset<{ fecha: Date; year: number }> = table(named(MONTHLY, prefix));
    return months
      .where(and(...required.map((field) => sql`${column(field)} IS NOT NULL`)))
      .withColumns({ month: sql`month(fecha)::INTEGER` })
      .groupBy("month", "year")
      .aggregate({ mean: meanInHundredths(measure) })
      .window({ partitionBy: ["month"], orderBy: [desc("mean")] }, { place: sql`rank()` })
      .where(sql`place = 1`)
      .select("month", "year", { value: rounded(column("mean")) })
      .orderBy("month", "year")
      .writeTable("aemet_hottest", {
        print: true,
        chart: {
          title: "The year that holds each month's record",
          subtitle: `${MONTHLY_MEASURES[measure].title}, mean of the stations. ${sourceOf(MONTHLY, prefix)}`,
          mark: "bar",
          x: { column: "year", title: "Year" },
          y: { count: true, title: "Record months" },
          label: { column: "month", names: Object.fromEntries(MONTH_NAMES.map((name, index) => [index + 1, name])) },
        },
      });
  },
});
