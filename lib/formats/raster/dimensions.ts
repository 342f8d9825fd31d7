import { assertDefined, unique } from "../../base/collections.js";
import { centreX, centreY, type LayerAxis, X, Y } from "../grid/model.js";
import type { Dimension, Grid } from "../metadata.js";

export function gridDimensions(grid: Grid): Dimension[] {
  return [
    { ...X, sampling: { start: centreX(grid, 0), end: centreX(grid, grid.columns - 1), resolution: grid.cellWidth } },
    { ...Y, sampling: { start: centreY(grid, grid.rows - 1), end: centreY(grid, 0), resolution: grid.cellHeight } },
  ];
}

/** A sampling, if the steps of all the files together are even. That of a time is in seconds. */
export function dimensionOf({ name, type }: LayerAxis, parts: readonly LayerAxis[]): Dimension {
  const steps = unique(parts.flatMap(({ values }) => (values instanceof Float64Array ? [...values] : []))).sort(
    (a, b) => a - b,
  );
  const [start = 0, second = start] = steps;
  const step = second - start;
  const isEven = step > 0 && steps.every((value, at) => Math.abs(value - start - at * step) <= 1e-6 * step);
  if (!isEven) return { name, type };
  const isTime = type === "TIMESTAMP";
  const shown = (value: number): number | string => (isTime ? timeText(value) : value);
  return {
    name,
    type,
    sampling: { start: shown(start), end: shown(assertDefined(steps.at(-1))), resolution: isTime ? step / 1000 : step },
  };
}

export function timeText(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace(/(\.000)?Z$/, "");
}
