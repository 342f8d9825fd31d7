import type { Dataset } from "../dataset/dataset.js";
import { sql } from "../dataset/sql.js";
import type { Grid } from "../formats/metadata.js";
import type { Sql } from "../plan/unresolved.js";
import { requireCount } from "./checks.js";
import { boundsOf } from "./grid.js";

export interface Tiled {
  /** The side of the tiles that the work is cut into, in cells. The result does not depend on it. Default 128. */
  readonly tileSize?: number;
}

/** Larger tiles would give the same result, and might not fit in memory. */
const LARGEST_TILE = 2048;

export function tileSizeOf({ tileSize = 128 }: Tiled): number {
  return Math.min(requireCount("a tile size", tileSize), LARGEST_TILE);
}

/** `centreX` and `centreY` of the columns `grid_column` and `grid_row`. */
export function centre({ left, top, cellWidth, cellHeight }: Grid): Record<"x" | "y", Sql> {
  return {
    x: sql`${left} + (grid_column::DOUBLE + 0.5) * ${cellWidth}`,
    y: sql`${top} - (grid_row::DOUBLE + 0.5) * ${cellHeight}`,
  };
}

/** The rows whose `x` and `y` lie on the grid, with the `grid_column` and `grid_row` of their cells. */
export function onGrid(raster: Dataset, grid: Grid): Dataset {
  const [minX, minY, maxX, maxY] = boundsOf(grid);
  return raster.where(sql`x >= ${minX} AND x < ${maxX} AND y > ${minY} AND y <= ${maxY}`).withColumns({
    grid_column: sql`least(floor((x::DOUBLE - ${minX}) / ${grid.cellWidth}), ${grid.columns - 1})::INTEGER`,
    grid_row: sql`least(floor((${maxY} - y::DOUBLE) / ${grid.cellHeight}), ${grid.rows - 1})::INTEGER`,
  });
}

/** A row for each of `count` unit steps, numbered from 0, that the span from `low` to `high` touches. */
export function eachStep(low: Sql, high: Sql, count: number): Sql {
  const clamped = (step: Sql): Sql => sql`least(greatest(${step}, 0), ${count})::INTEGER`;
  return sql`unnest(range(${clamped(sql`floor(${low})`)}, ${clamped(sql`floor(${high}) + 1`)}))`;
}

/** As a DOUBLE, or null if it is NaN or infinite. */
export function finite(value: Sql): Sql {
  return sql`if(isfinite(${value}::DOUBLE), ${value}::DOUBLE, NULL)`;
}
