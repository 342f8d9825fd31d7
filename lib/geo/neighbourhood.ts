import { JobError } from "../base/errors.js";
import type { Dataset } from "../dataset/dataset.js";
import { column, sql } from "../dataset/sql.js";
import type { Naming, One } from "../dataset/types/checks.js";
import type { DeclaredRow, UdfColumns } from "../dataset/types/declared.js";
import { centreX, centreY } from "../formats/grid/model.js";
import type { Grid } from "../formats/metadata.js";
import type { BatchSchema, Group } from "../plan/udf.js";
import type { Sql } from "../plan/unresolved.js";
import { eachStep, finite, onGrid, type Tiled, tileSizeOf } from "./cells.js";
import { requireCount } from "./checks.js";
import { repeated } from "./columns.js";
import { requireGrid } from "./grid.js";
import type { Raster } from "./raster-row.js";

export interface RasterOptions extends Tiled {
  readonly grid: Grid;
  /** The column to read. Default "value". */
  readonly value?: string;
  /** Columns, with their types, that tell apart the rasters of a stack: `{ time: "timestamp" }`. Default none. */
  readonly per?: BatchSchema;
}

export interface NeighbourhoodOptions extends RasterOptions {
  /** In cells. Default 1, for a window of 3 by 3. */
  readonly radius?: number;
  /** The result's column. Default the same as `value`. */
  readonly as?: string;
  /**
   * The window is in rows from the top, with NaN for no data. Its array is reused. Returning NaN or null gives no row.
   */
  compute(window: Float64Array, x: number, y: number): number | null;
}

const CELL = { grid_column: "int", grid_row: "int", cell_value: "double" } as const;
const TILE = { tile_column: "int", tile_row: "int" } as const;
const LARGEST_RADIUS = 256;

/**
 * Computes a value for each cell that has one, from the cells around it. Gives `per`, `x`, `y` and that value.
 *
 * @example
 * neighbourhood(heights, { grid, as: "highest", compute: (window) => Math.max(...window) })
 */
export function neighbourhood<
  Row,
  const Value extends string = "value",
  const As extends string = Value,
  const Per extends BatchSchema = Record<never, never>,
>(
  raster: Dataset<Row>,
  options: Naming<Row, NeighbourhoodOptions, { value?: One<Row, Value>; as?: As; per?: UdfColumns<Row, Per> }>,
): Dataset<Raster<Row, As, DeclaredRow<Per>>>;
export function neighbourhood(raster: Dataset, options: NeighbourhoodOptions): Dataset {
  const { value = "value", as = value, per = {}, radius = 1, compute } = options;
  const grid = requireGrid(options.grid);
  if (requireCount("a neighbourhood's radius", radius) > LARGEST_RADIUS) {
    throw new JobError(`a neighbourhood's radius is at most ${LARGEST_RADIUS} cells, not ${radius}`);
  }
  // Were the halo wider than the tile, each cell would be copied many times.
  const size = Math.max(tileSizeOf(options), 2 * radius);
  const tilesAround = (cell: Sql, cells: number): Sql =>
    eachStep(sql`(${cell} - ${radius}) / ${size}`, sql`(${cell} + ${radius}) / ${size}`, Math.ceil(cells / size));

  return onGrid(raster, grid)
    .select(...Object.keys(per), "grid_column", "grid_row", { cell_value: finite(column(value)) })
    .where(sql`cell_value IS NOT NULL`)
    .withColumns({ tile_column: tilesAround(sql`grid_column`, grid.columns) })
    .withColumns({ tile_row: tilesAround(sql`grid_row`, grid.rows) })
    .mapGroups({
      key: { ...per, ...TILE },
      input: CELL,
      output: { ...per, x: "double", y: "double", [as]: "double" } as BatchSchema,
      run(group, task) {
        const { x, y, results } = slide(new HaloedTile(group, grid, size, radius), grid, compute);
        const key: Readonly<Record<string, unknown>> = group.key;
        task.emit({ ...repeated(per, (name) => key[name], results.length), x, y, [as]: results });
      },
    });
}

class HaloedTile {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
  readonly window: Float64Array;
  private readonly values: Float64Array;

  constructor(
    { key, length, columns }: Group<typeof TILE, typeof CELL>,
    grid: Grid,
    size: number,
    private readonly radius: number,
  ) {
    [this.left, this.top] = [key.tile_column * size, key.tile_row * size];
    [this.width, this.height] = [Math.min(size, grid.columns - this.left), Math.min(size, grid.rows - this.top)];
    this.window = new Float64Array((2 * radius + 1) ** 2);
    this.values = new Float64Array((this.width + 2 * radius) * (this.height + 2 * radius)).fill(Number.NaN);
    for (let at = 0; at < length; at++) {
      const [column, row] = [columns.grid_column[at] as number, columns.grid_row[at] as number];
      const index = this.indexOf(column, row);
      if (!Number.isNaN(this.values[index])) {
        const place = `(${centreX(grid, column)}, ${centreY(grid, row)})`;
        throw new JobError(`the raster has two values for the cell at ${place}. Is it a stack of several?`);
      }
      this.values[index] = columns.cell_value[at] as number;
    }
  }

  /** Fills the window, unless the cell itself has no data. */
  moveTo(column: number, row: number): boolean {
    const { radius, values, window } = this;
    if (Number.isNaN(values[this.indexOf(column, row)])) return false;
    let at = 0;
    for (let line = row - radius; line <= row + radius; line++) {
      const start = this.indexOf(column - radius, line);
      for (let step = 0; step <= 2 * radius; step++) window[at++] = values[start + step] as number;
    }
    return true;
  }

  private indexOf(column: number, row: number): number {
    return (row - this.top + this.radius) * (this.width + 2 * this.radius) + column - this.left + this.radius;
  }
}

function slide(
  tile: HaloedTile,
  grid: Grid,
  compute: NeighbourhoodOptions["compute"],
): Record<"x" | "y" | "results", number[]> {
  const found = { x: [] as number[], y: [] as number[], results: [] as number[] };
  for (let row = tile.top; row < tile.top + tile.height; row++) {
    for (let column = tile.left; column < tile.left + tile.width; column++) {
      if (!tile.moveTo(column, row)) continue;
      const [x, y] = [centreX(grid, column), centreY(grid, row)];
      const result = compute(tile.window, x, y);
      if (result === null || Number.isNaN(result)) continue;
      found.x.push(x);
      found.y.push(y);
      found.results.push(result);
    }
  }
  return found;
}
