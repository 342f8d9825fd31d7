import { sumOf } from "../../base/collections.js";
import type { Dataset } from "../../dataset/dataset.js";
import { column, sql } from "../../dataset/sql.js";
import type { Grid } from "../../formats/metadata.js";
import type { Batch } from "../../planner/code.js";
import { centreX, centreY, onGrid } from "../cells.js";
import { each } from "../columns.js";
import type { Block, Blocks } from "./blocks.js";

/** The wanted cells of one row of a block. `kept` has a value of each cell for one column, then for the next. */
export const STRIP = { strip: "int", cells: "int[]", kept: "double[]" } as const;

/** The cells of a block that get a row. */
export interface Wanted {
  readonly length: number;
  /** `x`, `y`, and those that are kept. */
  readonly columns: Readonly<Record<string, Float64Array>>;
  /** Their values, of those of all the block's cells. */
  from(values: Float32Array): Float32Array;
}

/** Packs cells into lists, which cost little to copy for each run of steps. */
export function stripsOf(cells: Dataset, keep: readonly string[], grid: Grid, blocks: Blocks): Dataset {
  const lists = keep.map((name) => sql`list(coalesce(${column(name)}::DOUBLE, 'NaN'))`);
  return onGrid(cells, grid)
    .withColumns({ strip: "grid_row", ...blocks.ofCell() })
    .groupBy("block", "strip")
    .aggregate({ cells: sql`list(cell)`, kept: keep.length > 0 ? sql`flatten(${lists})` : sql`[]::DOUBLE[]` });
}

export function allCells(grid: Grid, { left, top, width, height }: Block): Wanted {
  const length = width * height;
  const [x, y] = [new Float64Array(length), new Float64Array(length)];
  const line = Float64Array.from({ length: width }, (_, at) => centreX(grid, left + at));
  for (let row = 0; row < height; row++) {
    x.set(line, row * width);
    y.fill(centreY(grid, top + row), row * width, (row + 1) * width);
  }
  return { length, columns: { x, y }, from: (values) => values };
}

export function listedCells(grid: Grid, block: Block, strips: Batch<typeof STRIP>, keep: readonly string[]): Wanted {
  const length = sumOf(strips.columns.cells, (own) => own.length);
  const cells = new Int32Array(length);
  const [x, y] = [new Float64Array(length), new Float64Array(length)];
  const kept = keep.map(() => new Float64Array(length));
  let at = 0;
  strips.columns.cells.forEach((own, strip) => {
    const given = strips.columns.kept[strip] as Float64Array;
    // From west to east, so that the result does not depend on the order in which they came.
    for (const index of Uint32Array.from(own.keys()).sort((a, b) => (own[a] as number) - (own[b] as number))) {
      const cell = own[index] as number;
      cells[at] = cell;
      x[at] = centreX(grid, block.left + (cell % block.width));
      y[at] = centreY(grid, block.top + Math.floor(cell / block.width));
      for (let list = 0; list < kept.length; list++)
        (kept[list] as Float64Array)[at] = given[list * own.length + index] as number;
      at++;
    }
  });
  return {
    length,
    columns: { x, y, ...each(keep, (_, list) => kept[list] as Float64Array) },
    from(values) {
      const picked = new Float32Array(length);
      for (let index = 0; index < length; index++) picked[index] = values[cells[index] as number] as number;
      return picked;
    },
  };
}
