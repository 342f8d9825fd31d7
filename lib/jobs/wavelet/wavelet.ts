import {
  type Dataset,
  type DeclaredRow,
  defineJob,
  JobError,
  type ModelCalendar,
  sql,
  type Write,
} from "../../index.js";
import { Batcher } from "./batcher.js";
import { DATE_PARTS, firstDayOfStep, firstStepOf, hasUnrealDates } from "./calendar.js";
import { layoutOf } from "./layout.js";
import { LEVEL_95, PERIOD_PER_SCALE, SMALLEST_SCALE, scaleCount } from "./morlet.js";
import { type WaveletParams, waveletParams } from "./params.js";
import { readInput, readSamples, type Samples } from "./samples.js";
import { scalogramOf } from "./scalogram.js";
import { flawIn, type Series, toSeries } from "./series.js";
import type { Transformed } from "./transform.js";

/** Of one series' power: 32 MB. */
const MOST_VALUES = 8_000_000;

export const wavelet = defineJob({
  name: "wavelet",
  description: "The Morlet wavelet power of each location's series, by month, semester, year or as a whole",
  params: waveletParams,
  async inspect(params, lake) {
    const columns = await lake.columns(readInput(params));
    // Only NetCDF, or a table made of it, has a calendar. Its times are timestamps.
    const { calendar } = columns.some(({ type }) => type === "TIMESTAMP") ? await lake.metadata(readInput(params)) : {};
    const others = columns.filter(({ name }) => !(hasUnrealDates(calendar) && DATE_PARTS.includes(name)));
    return { layout: layoutOf(others, params), calendar };
  },
  build(params, { layout, calendar }) {
    const undated = layout.kind === "bare" && params.start === undefined;
    const all = transformSeries(readSamples(params, layout, calendar), params, calendar);
    const results: Results = undated ? all.withColumns({ period_start: sql<Date | null>`NULL::DATE` }) : all;
    // A function, so that each table gets its own filter: rows that two tables share are materialised, and these are
    // large.
    const done = (): Results => results.where(sql`reason IS NULL`);
    return [
      ...(params.power ? [writePower(done(), params)] : []),
      spectrumOf(done(), params).writeTable("wavelet_spectrum"),
      results.where(sql`reason IS NOT NULL`).select("location", "period_start", "reason").writeTable("wavelet_skipped"),
    ];
  },
});

const RESULT = {
  location: "string",
  period_start: "date",
  reason: "string?",
  samples: "int",
  series: "float[]",
  power: "float[]",
  mean_power: "double[]",
  autocorrelation: "double",
} as const;

type Results = Dataset<Omit<DeclaredRow<typeof RESULT>, "period_start"> & { period_start: Date | null }>;

const NO_FLOATS = new Float32Array(0);
const NO_RESULT: Transformed = { power: NO_FLOATS, meanPower: new Float64Array(0) };

interface Placed extends Pick<Series, "autocorrelation" | "values"> {
  readonly location: string;
  readonly start: number;
}

/** A row for each location and period: its transform, or the `reason` that it has none. */
function transformSeries(samples: Samples, params: WaveletParams, calendar?: ModelCalendar): Results {
  const { period, step, fill, dj } = params;
  const row = (
    { location, start, values, autocorrelation }: Placed,
    { power, meanPower }: Transformed,
    reason: string | null = null,
  ) => ({
    location: [location],
    period_start: [start],
    reason: [reason],
    samples: [values.length],
    series: [params.power ? new Float32Array(values) : NO_FLOATS],
    power: [params.power ? power : NO_FLOATS],
    mean_power: [meanPower],
    autocorrelation: [autocorrelation],
  });
  return samples.mapGroups({
    key: { location: "string", period: "int" },
    orderBy: ["step"],
    input: { step: "int", value: "double" },
    output: RESULT,
    setup: () => new Batcher<Series & Placed>(params),
    run({ key: { location, period: number }, columns: { step: steps, value: values } }, task) {
      const first = period === "all" ? (steps[0] as number) : firstStepOf(number, period, step, calendar);
      const end = period === "all" ? (steps.at(-1) as number) + 1 : firstStepOf(number + 1, period, step, calendar);
      const given = { steps, values, first, length: end - first };
      const start = firstDayOfStep(first, step, calendar);

      const flaw = flawIn(given, fill);
      if (!flaw) requireModest(location, given.length, dj);
      const series = flaw ? undefined : toSeries(given, fill);
      task.count(series ? "series" : (flaw ?? "constant"));
      if (series)
        for (const [ready, result] of task.state.add({ ...series, location, start })) task.emit(row(ready, result));
      else
        task.emit(
          row({ location, start, values: NO_RESULT.meanPower, autocorrelation: 0 }, NO_RESULT, flaw ?? "constant"),
        );
    },
    finish(task) {
      for (const [ready, result] of task.state.flush()) task.emit(row(ready, result));
    },
  });
}

function requireModest(location: string, samples: number, dj: number): void {
  const scales = scaleCount(samples, dj);
  if (samples * scales <= MOST_VALUES) return;
  throw new JobError(
    `location ${location} has ${samples} samples and ${scales} scales, and a series may have ${MOST_VALUES} values. ` +
      "Give a shorter --period, or a larger --dj",
  );
}

function writePower(done: Results, params: WaveletParams): Write {
  return done
    .select("location", "period_start", "samples", { scales: sql`len(mean_power)::INTEGER` }, "power", "series")
    .writeTable("wavelet_power", { chart: scalogramOf(params) });
}

/** The level is that of red noise with the series' own autocorrelation: equations 16 and 18 of the paper. */
function spectrumOf(done: Results, { dj }: WaveletParams): Dataset {
  return done
    .select("location", "period_start", {
      alpha: "autocorrelation",
      scale: sql`${SMALLEST_SCALE} * pow(2, unnest(range(len(mean_power))) * ${dj})`,
      mean_power: sql`unnest(mean_power)`,
    })
    .withColumns({ fourier_period: sql`scale * ${PERIOD_PER_SCALE}` })
    .select("location", "period_start", "scale", "fourier_period", "mean_power", {
      significance_95: sql`${LEVEL_95} * (1 - alpha * alpha) / (1 + alpha * alpha - 2 * alpha * cos(2 * pi() / fourier_period))`,
    });
}
