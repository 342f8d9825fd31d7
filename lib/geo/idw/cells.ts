import { sumOf } from "../../base/collections.js";
import type { Dataset } from "../../dataset/dataset.js";
import { column, sql } from "../../dataset/sql.js";
import type { Grid } from "../../formats/metadata.js";
import type { Batch } from "../../plan/udf.js";
import { onGrid } from "../cells.js";
import { each, pick } from "../columns.js";
import type { Block } from "../grid.js";
import type { Blocks } from "./blocks.js";

/** The wanted cells of one row of a block. `kept` has a value of each cell for one column, then for the next. */
export const STRIP = { grid_row: "int", grid_columns: "int[]", kept: "double[]" } as const;

/** The cells of a block that get a row. */
export interface Wanted {
  readonly length: number;
  /** `grid_column`, `grid_row`, and those that are kept. */
  readonly columns: Readonly<Record<string, Int32Array | Float64Array>>;
  /** Picks the wanted cells' values out of those of the whole block. */
  from(values: Float32Array): Float32Array;
}

/** Packs cells into lists, which cost little to copy for each run of steps. */
export function stripsOf(cells: Dataset, keep: readonly string[], grid: Grid, blocks: Blocks): Dataset {
  const lists = keep.map((name) => sql`list(coalesce(${column(name)}::DOUBLE, 'NaN'))`);
  return onGrid(cells, grid)
    .withColumns({ block: blocks.ofCell() })
    .groupBy("block", "grid_row")
    .aggregate({
      grid_columns: sql`list(grid_column)`,
      kept: keep.length > 0 ? sql`flatten(${lists})` : sql`[]::DOUBLE[]`,
    });
}

export function allCells({ left, top, width, height }: Block): Wanted {
  const length = width * height;
  const [columns, rows] = [new Int32Array(length), new Int32Array(length)];
  const line = Int32Array.from({ length: width }, (_, at) => left + at);
  for (let row = 0; row < height; row++) {
    columns.set(line, row * width);
    rows.fill(top + row, row * width, (row + 1) * width);
  }
  return { length, columns: { grid_column: columns, grid_row: rows }, from: (values) => values };
}

export function listedCells({ left, top, width }: Block, strips: Batch<typeof STRIP>, keep: readonly string[]): Wanted {
  const length = sumOf(strips.columns.grid_columns, (own) => own.length);
  const [columns, rows] = [new Int32Array(length), new Int32Array(length)];
  const kept = keep.map(() => new Float64Array(length));
  let start = 0;
  strips.columns.grid_columns.forEach((own, strip) => {
    const given = strips.columns.kept[strip] as Float64Array;
    // From west to east, whatever order they came in.
    const order = Array.from(own.keys()).sort((a, b) => (own[a] as number) - (own[b] as number));
    columns.set(own.toSorted(), start);
    rows.fill(strips.columns.grid_row[strip] as number, start, start + own.length);
    for (const [list, values] of kept.entries()) values.set(pick(given.subarray(list * own.length), order), start);
    start += own.length;
  });
  const cells = columns.map((column, at) => ((rows[at] as number) - top) * width + column - left);
  return {
    length,
    columns: { grid_column: columns, grid_row: rows, ...each(keep, (_, list) => kept[list] as Float64Array) },
    from: (values) => pick(values, cells),
  };
}
