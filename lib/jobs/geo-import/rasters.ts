import { boundsOf, cropGrid, type Dataset, type Grid, gridOver, resample, sql } from "../../index.js";
import type { Field } from "./declaration.js";
import { mistake } from "./element.js";
import { isShape } from "./types.js";

/** A resolution this near to the size of a file's cells means those cells, however it was rounded. */
const SAME_SIZE = 0.01;

const hasCellsOf = (grid: Grid, width: number, height: number): boolean =>
  Math.abs(grid.cellWidth / width - 1) <= SAME_SIZE && Math.abs(grid.cellHeight / height - 1) <= SAME_SIZE;

/** The part of a raster's grid that a cube's samplings in space cover, at their resolution. */
export function gridFor(fields: readonly Field[], own: Grid, columnOf: (field: Field) => string): Grid {
  let grid = own;
  for (const field of fields) {
    const { dimension } = field;
    if (!dimension?.sampling) continue;
    const axes = isShape(field.type) ? [0, 1] : [["x", "y"].indexOf(columnOf(field))].filter((axis) => axis >= 0);
    if (axes.length === 0) continue;
    const { start, end, resolution } = dimension.sampling;
    const bounds: [number, number, number, number] = [...boundsOf(grid)];
    for (const [at, axis] of axes.entries())
      [bounds[axis], bounds[axis + 2]] = [start[at] as number, end[at] as number];
    const cropped = cropGrid(grid, bounds);
    if (!cropped) {
      const [minX, minY, maxX, maxY] = boundsOf(own);
      throw mistake(dimension, `expected it to meet the raster, which runs from ${minX} ${minY} to ${maxX} ${maxY}`);
    }
    const sizes = [cropped.cellWidth, cropped.cellHeight];
    const fits = axes.every((axis) => Math.abs((sizes[axis] as number) / resolution - 1) <= SAME_SIZE);
    grid = fits ? cropped : gridOver(boundsOf(cropped), resolution);
  }
  return grid;
}

/** The cells of `to`, with each of `values` resampled if they are not those of `from`. `by` tells layers apart. */
export function onGrid(rows: Dataset, from: Grid, to: Grid, values: readonly string[], by: readonly string[]): Dataset {
  if (JSON.stringify(from) === JSON.stringify(to)) return rows;
  const [minX, minY, maxX, maxY] = boundsOf(to);
  if (hasCellsOf(from, to.cellWidth, to.cellHeight))
    return rows.where(sql`x BETWEEN ${minX} AND ${maxX} AND y BETWEEN ${minY} AND ${maxY}`);
  return values
    .map((value) => resample(rows, { from, to, value, by }))
    .reduce((all, next) => all.join(next, { type: "full", on: ["x", "y", ...by] }));
}
