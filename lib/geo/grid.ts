import { JobError } from "../base/errors.js";
import type { Crs } from "../crs/definition.js";
import type { Grid } from "../formats/metadata.js";
import { requireCount, requirePositive } from "./checks.js";
import { groundOf } from "./ground.js";

export type Bounds = readonly [minX: number, minY: number, maxX: number, maxY: number];

/** A rectangle of a grid's cells. */
export interface Block {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

/** Of a cell: 0.3 / 0.1 cells are three, and not a little more or less. */
const ROUNDING = 1e-6;
const MOST_CELLS_A_SIDE = 1_000_000;

export function boundsOf({ left, top, cellWidth, cellHeight, columns, rows }: Grid): Bounds {
  return [left, top - rows * cellHeight, left + columns * cellWidth, top];
}

/** Cells of `resolution` metres, from the top left corner. In degrees, they have that size at the middle latitude. */
export function gridOver([minX, minY, maxX, maxY]: Bounds, resolution: number, crs?: Crs): Grid {
  requirePositive("a resolution", resolution);
  if (!(minX < maxX && minY < maxY)) throw new JobError("bounds are the least x and y, and then the greatest");
  if (crs?.geographic && (minY < -90 - ROUNDING || maxY > 90 + ROUNDING)) {
    throw new JobError(`${crs.name} is in degrees, and the bounds have y from ${minY} to ${maxY}`);
  }
  const [eastward, northward] = groundOf(crs).scaleAt((minY + maxY) / 2);
  const [cellWidth, cellHeight] = [resolution / eastward, resolution / northward];
  const count = (cells: number): number => Math.max(1, Math.ceil(cells - ROUNDING));
  const [columns, rows] = [count((maxX - minX) / cellWidth), count((maxY - minY) / cellHeight)];
  if (Math.max(columns, rows) > MOST_CELLS_A_SIDE) {
    throw new JobError(`cells of ${resolution} m make a grid of ${columns} by ${rows}, and a side may have a million`);
  }
  return { left: minX, top: maxY, cellWidth, cellHeight, columns, rows };
}

/** The cells whose centres lie within the bounds, if there are any. */
export function cellsWithin(grid: Grid, [minX, minY, maxX, maxY]: Bounds): Block | undefined {
  const span = (from: number, to: number, size: number, count: number): [first: number, count: number] => {
    const first = Math.max(0, Math.ceil(from / size - 0.5 - ROUNDING));
    return [first, Math.min(count, Math.floor(to / size + 0.5 + ROUNDING)) - first];
  };
  const [left, width] = span(minX - grid.left, maxX - grid.left, grid.cellWidth, grid.columns);
  const [top, height] = span(grid.top - maxY, grid.top - minY, grid.cellHeight, grid.rows);
  return width > 0 && height > 0 ? { left, top, width, height } : undefined;
}

/** The same cells, as a grid of their own. */
export function cropGrid(grid: Grid, bounds: Bounds): Grid | undefined {
  const cells = cellsWithin(grid, bounds);
  if (!cells) return undefined;
  const [left, top] = [grid.left + cells.left * grid.cellWidth, grid.top - cells.top * grid.cellHeight];
  return { ...grid, left, top, columns: cells.width, rows: cells.height };
}

export function requireGrid(grid: Grid | undefined): Grid {
  if (!grid) throw new JobError("a grid is needed: lake.metadata() gives a raster's, and gridOver() makes one");
  requirePositive("a cell's width", grid.cellWidth);
  requirePositive("a cell's height", grid.cellHeight);
  requireCount("a grid's number of columns", grid.columns);
  requireCount("a grid's number of rows", grid.rows);
  return grid;
}
