import type { Batch } from "../../plan/udf.js";

export const READING = { station_x: "double", station_y: "double", step: "int", readings: "double[]" } as const;

/** Stations, and for each step and variable a series: their values, with NaN for none. */
export interface Network {
  readonly x: readonly number[];
  readonly y: readonly number[];
  readonly series: number;
  readonly values: Float64Array;
}

/**
 * Builds the network of some steps, from sorted rows. A station is identified by its position, so that its weights
 * serve every step. Several rows with one position and step count as separate stations.
 */
export function networkOf(
  { columns }: Batch<typeof READING>,
  first: number,
  steps: number,
  variables: number,
): Network {
  const [x, y]: [number[], number[]] = [[], []];
  const taken: { station: number; step: number; readings: Float64Array }[] = [];
  let firstHere = 0;
  for (const [row, readings] of columns.readings.entries()) {
    const step = (columns.step[row] as number) - first;
    if (step < 0 || step >= steps) continue;
    const [ownX, ownY] = [columns.station_x[row] as number, columns.station_y[row] as number];
    const samePlace = ownX === x.at(-1) && ownY === y.at(-1);
    if (!samePlace) firstHere = x.length;
    const before = taken.at(-1);
    const station = samePlace && before?.step === step ? before.station + 1 : firstHere;
    [x[station], y[station]] = [ownX, ownY];
    taken.push({ station, step, readings });
  }
  const values = new Float64Array(steps * variables * x.length).fill(Number.NaN);
  for (const { station, step, readings } of taken) {
    for (const [variable, value] of readings.entries())
      values[(step * variables + variable) * x.length + station] = value;
  }
  return { x, y, series: steps * variables, values };
}
