import {
  column,
  type Dataset,
  type FilesOptions,
  JobError,
  type ModelCalendar,
  readCsv,
  readFiles,
  type Sql,
  sql,
  table,
  textParams,
  z,
} from "../../index.js";
import { hasUnrealDates, periodNumber, stepNumber, stepsAfter } from "./calendar.js";
import type { Layout } from "./layout.js";
import type { WaveletParams } from "./params.js";

const PLACE = "place_in_file";
/** Bare numbers with no --start are counted from this date, which is then left out of the results. */
const ANY_DATE = "2000-01-01";

export function readInput(params: WaveletParams, options: FilesOptions = {}): Dataset {
  if (params.table !== undefined) return table(params.table);
  return readFiles(params.input ?? [], {
    ...textOptions(params),
    variable: params.value,
    plainNames: false,
    folderColumns: false,
    ...options,
  });
}

function textOptions(params: WaveletParams): FilesOptions {
  return z.object(textParams).parse(params);
}

export type Samples = Dataset<{ location: string; period: number; step: number; value: number }>;

/** A row for each sample: its `location`, the numbers of its `period` and `step`, and its `value` or NaN. */
export function readSamples(params: WaveletParams, layout: Layout, calendar?: ModelCalendar): Samples {
  const { period, step, missing } = params;
  // As floats, because a file may hold the mark in either precision.
  const isMissing = missing === undefined ? sql`false` : sql`TRY_CAST(value AS FLOAT) = ${missing}::FLOAT`;
  const isInParts = hasUnrealDates(calendar);
  const when = { year: sql`year(day)`, month: sql`month(day)`, day: isInParts ? sql`day_of_month` : sql`day(day)` };
  return observations(params, layout, isInParts)
    .reject(
      { no_location: sql`location IS NULL`, no_time: sql`isfinite(day) IS NOT TRUE` },
      { warn: sql`concat_ws(', ', location, day, value)` },
    )
    .select("location", {
      period: periodNumber(when, period),
      step: stepNumber(sql`day`, when, step, calendar),
      value: sql`if(isfinite(value) AND ${isMissing} IS NOT TRUE, value, 'NaN'::DOUBLE)`,
    });
}

/** `location`, `day` and `value`. For dates that are in parts, `day` is the first of the month, beside `day_of_month`. */
function observations(params: WaveletParams, layout: Layout, isInParts: boolean): Dataset {
  const number = (name: string): Sql => sql`${column(name)}::DOUBLE`;
  const dates = (name: string): Record<string, Sql> =>
    isInParts
      ? { day: sql`make_date("year", "month", 1)`, day_of_month: sql`"day"` }
      : { day: sql`${column(name)}::DATE` };
  // With their types given, a fraction far into a column of zeros is read, and a doubtful date is refused.
  const typed = (time: string, values: readonly string[]): Dataset =>
    readInput(params, {
      types: { [time]: "timestamp", ...Object.fromEntries(values.map((name) => [name, "double"])) },
    });

  switch (layout.kind) {
    case "trmm": {
      const ignored = ["month_id", "semester_id", "year_id"]
        .slice(0, layout.fields - 5)
        .map((name) => [name, "string"]);
      const columns = {
        day: "date",
        lat: "string",
        lon: "string",
        value: "double",
        location: "string",
        ...Object.fromEntries(ignored),
      };
      return readCsv(params.input ?? [], { ...textOptions(params), header: false, columns });
    }
    case "long": {
      const parts = layout.id.map((name) => sql`${column(name)}::VARCHAR`);
      const location =
        parts.length > 0 ? parts.reduce((joined, part) => sql`${joined} || '_' || ${part}`) : sql`${inputName(params)}`;
      return typed(layout.time, [layout.value]).select({
        location,
        ...dates(layout.time),
        value: number(layout.value),
      });
    }
    case "wide":
      return typed(layout.time, layout.locations).select({
        location: sql`unnest(${layout.locations})`,
        ...dates(layout.time),
        value: sql`unnest(${layout.locations.map(number)})`,
      });
    case "bare":
      if (params.table !== undefined) throw new JobError("a table needs a column of dates");
      if (params.period !== "all" && !params.start)
        throw new JobError("bare numbers have no dates: give --start, or --period all");
      // Two files then give each step twice, and so are skipped. With row_number they would be joined into one series.
      return readInput(params, { types: { [layout.value]: "double" }, orderColumn: PLACE })
        .window({ orderBy: [PLACE] }, { [PLACE]: sql`dense_rank()` })
        .select({
          location: sql`${inputName(params)}`,
          day: stepsAfter(params.start ?? ANY_DATE, sql`(${column(PLACE)} - 1)::INTEGER`, params.step),
          value: number(layout.value),
        });
  }
}

/** The location of an input that holds only one. */
function inputName({ input = [], table }: WaveletParams): string {
  return table ?? (input[0] ?? "").replace(/^.*[/\\]/s, "").replace(/\.\w+$/, "");
}
