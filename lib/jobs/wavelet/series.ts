export type Fill = "zero" | "linear";

export type Reason = "duplicate_time" | "gaps" | "too_short" | "constant";

/** The samples of one location and period, by ascending step. NaN stands for no value. */
export interface Samples {
  readonly steps: Int32Array;
  readonly values: Float64Array;
  /** The steps that the period spans. */
  readonly first: number;
  readonly length: number;
}

export interface Series {
  readonly values: Float64Array;
  readonly standardised: Float64Array;
  /** At lag 1. */
  readonly autocorrelation: number;
}

const FEWEST_SAMPLES = 4;

/** Why the samples do not give a value for every step, if they do not. */
export function flawIn({ steps, values, length }: Samples, fill: Fill | undefined): Reason | undefined {
  let valued = 0;
  for (let row = 0; row < steps.length; row++) {
    if (row > 0 && steps[row] === steps[row - 1]) return "duplicate_time";
    if (!Number.isNaN(values[row])) valued++;
  }
  // With no value at all, filling would make the series up.
  if (valued < length && (fill === undefined || valued === 0)) return "gaps";
  return length < FEWEST_SAMPLES ? "too_short" : undefined;
}

/** For samples with no flaw. Gives nothing if they are constant. */
export function toSeries(samples: Samples, fill: Fill | undefined): Series | undefined {
  const values = fill ? filled(samples, fill) : samples.values;
  const { length } = values;
  let lowest = Number.POSITIVE_INFINITY;
  let highest = Number.NEGATIVE_INFINITY;
  for (let t = 0; t < length; t++) {
    lowest = Math.min(lowest, values[t] as number);
    highest = Math.max(highest, values[t] as number);
  }
  if (lowest === highest) return undefined;

  // Brought near 1 first, so that no square overflows or vanishes.
  const unit = 2 ** Math.floor(Math.log2(Math.max(-lowest, highest)));
  const standardised = new Float64Array(length);
  let sum = 0;
  for (let t = 0; t < length; t++) {
    standardised[t] = (values[t] as number) / unit - lowest / unit;
    sum += standardised[t] as number;
  }
  const mean = sum / length;
  let squares = 0;
  for (let t = 0; t < length; t++) squares += ((standardised[t] as number) - mean) ** 2;
  const deviation = Math.sqrt(squares / length);
  let lagged = 0;
  for (let t = 0; t < length; t++) {
    const value = ((standardised[t] as number) - mean) / deviation;
    if (t > 0) lagged += value * (standardised[t - 1] as number);
    standardised[t] = value;
  }
  return { values, standardised, autocorrelation: lagged / length };
}

/** Before the first value and after the last, `linear` repeats the nearest. */
function filled({ steps, values, first, length }: Samples, fill: Fill): Float64Array {
  const series = new Float64Array(length);
  let last = -1;
  values.forEach((value, row) => {
    if (Number.isNaN(value)) return;
    const at = (steps[row] as number) - first;
    const before = series[last] ?? value;
    for (let t = last + 1; fill === "linear" && t < at; t++)
      series[t] = before + ((value - before) * (t - last)) / (at - last);
    series[at] = value;
    last = at;
  });
  return fill === "linear" ? series.fill(series[last] as number, last) : series;
}
