import type { Batch } from "../../planner/code.js";

export const READING = { station_x: "double", station_y: "double", step: "int", readings: "double[]" } as const;

/** Stations, and for each step and variable a series: their values, with NaN for none. */
export interface Network {
  readonly x: readonly number[];
  readonly y: readonly number[];
  readonly series: number;
  readonly values: Float64Array;
}

/**
 * Takes rows in the order of their columns, and steps from `firstStep`. A station is a place, so that its weights
 * serve every step. Several rows of one place and step are as many stations.
 */
export function networkOf(
  { length, columns }: Batch<typeof READING>,
  { firstStep, steps, variables }: Readonly<Record<"firstStep" | "steps" | "variables", number>>,
): Network {
  const [x, y]: [number[], number[]] = [[], []];
  const stationOf = new Int32Array(length);
  let firstHere = 0;
  for (let row = 0; row < length; row++) {
    const [ownX, ownY] = [columns.station_x[row] as number, columns.station_y[row] as number];
    const samePlace = ownX === x.at(-1) && ownY === y.at(-1);
    if (!samePlace) firstHere = x.length;
    const again = samePlace && columns.step[row] === columns.step[row - 1];
    const station = again ? (stationOf[row - 1] as number) + 1 : firstHere;
    [x[station], y[station], stationOf[row]] = [ownX, ownY, station];
  }
  const values = new Float64Array(steps * variables * x.length).fill(Number.NaN);
  columns.readings.forEach((readings, row) => {
    const first = ((columns.step[row] as number) - firstStep) * variables;
    readings.forEach((value, variable) => {
      values[(first + variable) * x.length + (stationOf[row] as number)] = value;
    });
  });
  return { x, y, series: steps * variables, values };
}
