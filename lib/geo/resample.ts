import type { Dataset } from "../dataset/dataset.js";
import { column, max, sql, sum } from "../dataset/sql.js";
import type { Each, Naming, One } from "../dataset/types/checks.js";
import type { Selected } from "../dataset/types/expression.js";
import type { Grid } from "../formats/metadata.js";
import type { Sql } from "../plan/unresolved.js";
import { centre, eachStep, finite } from "./cells.js";
import { boundsOf, requireGrid } from "./grid.js";
import type { Raster } from "./raster-row.js";

export interface ResampleOptions {
  readonly from: Grid;
  /** In the same CRS. */
  readonly to: Grid;
  /** The column to read, and to give. Default "value". */
  readonly value?: string;
  /** Columns that tell apart the rasters of a stack. Default none. */
  readonly by?: readonly string[];
}

/** As a fraction of a cell: a smaller overlap is only rounding error. */
const SLIVER = 1e-6;

/** How a source cell is shared among the target's, along one axis. Lengths are in the target's cells. */
interface Shares {
  readonly cells: Sql;
  readonly weight: Sql;
  /** Whether a value in this source cell is enough to give the target cell a value. */
  readonly suffices: Sql;
}

function sharesOf(centre: Sql, size: number, cell: Sql, count: number): Shares {
  const coarser = size <= 1 + SLIVER;
  const reach = coarser ? size / 2 : size;
  const [low, high] = [sql`${centre} - ${reach}`, sql`${centre} + ${reach}`];
  const apart = sql`abs(${cell} + 0.5 - ${centre}) / ${size}`;
  return {
    cells: eachStep(sql`${low} + ${SLIVER}`, sql`${high} - ${SLIVER}`, count),
    weight: coarser ? sql`least(${high}, ${cell} + 1) - greatest(${low}, ${cell})` : sql`greatest(1 - ${apart}, 0)`,
    suffices: coarser ? sql`true` : sql`${apart} <= ${0.5 + SLIVER}`,
  };
}

/**
 * Puts a raster on another grid: by the mean over each cell's area if that is coarser, and bilinearly if finer.
 *
 * @example
 * resample(heights, { from: grid, to: gridOver(boundsOf(grid), 1000) })
 */
export function resample<Row, const Value extends string = "value", const By extends readonly string[] = []>(
  raster: Dataset<Row>,
  options: Naming<Row, ResampleOptions, { value?: One<Row, Value>; by?: Each<Row, By> }>,
): Dataset<Raster<Row, Value, Selected<Row, By[number]>>>;
export function resample(raster: Dataset, { value = "value", by = [], ...grids }: ResampleOptions): Dataset {
  const [from, to] = [requireGrid(grids.from), requireGrid(grids.to)];
  const [minX, minY, maxX, maxY] = boundsOf(to);
  const { cellWidth, cellHeight } = to;
  const across = sharesOf(sql`(x - ${minX}) / ${cellWidth}`, from.cellWidth / cellWidth, sql`grid_column`, to.columns);
  const down = sharesOf(sql`(${maxY} - y) / ${cellHeight}`, from.cellHeight / cellHeight, sql`grid_row`, to.rows);
  return raster
    .where(sql`x BETWEEN ${minX - from.cellWidth} AND ${maxX + from.cellWidth}`)
    .where(sql`y BETWEEN ${minY - from.cellHeight} AND ${maxY + from.cellHeight}`)
    .select(...by, { x: sql`x::DOUBLE`, y: sql`y::DOUBLE`, cell_value: finite(column(value)) })
    .where(sql`cell_value IS NOT NULL`)
    .withColumns({ grid_column: across.cells })
    .withColumns({ grid_row: down.cells })
    .withColumns({ cell_weight: sql`${across.weight} * ${down.weight}` })
    .groupBy(...by, "grid_column", "grid_row")
    .aggregate({
      cell_value: sql`${sum(sql`cell_weight * cell_value`)} / ${sum("cell_weight")}`,
      has_value: max(sql`${across.suffices} AND ${down.suffices}`),
    })
    .where(sql`has_value`)
    .select(...by, centre(to), { [value]: "cell_value" });
}
