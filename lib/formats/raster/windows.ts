import { assertDefined, indexes, pack, runsOf, sumOf } from "../../base/collections.js";
import type { Bounds, Statistics } from "../../sql/pruning.js";
import { type Block, centreX, centreY, type LayerAxis, type Raster, stepOf, TILE, type Window } from "../grid/model.js";
import { placeIn } from "../grid/mosaic.js";
import type { Grid } from "../metadata.js";
import { timeText } from "./dimensions.js";

export type Outline = Pick<Raster, "grid" | "axes" | "unit" | "sequential">;

/** Whole units of the file, at least a tile across unless that takes too much memory. */
export function windowsOf({ grid, unit }: Outline, mostCells: number): Window[] {
  const units = (size: number, other: number): number =>
    Math.max(1, Math.min(Math.ceil(TILE / size), Math.floor(mostCells / (size * other))));
  const columns = unit.columns * units(unit.columns, unit.rows);
  const rows = unit.rows * units(unit.rows, columns);
  const spans = (length: number, size: number, before = 0): [number, number][] =>
    indexes(Math.ceil((length + before) / size)).map((at) => {
      const start = Math.max(0, at * size - before);
      return [start, Math.min(length, (at + 1) * size - before) - start];
    });
  return spans(grid.rows, rows, unit.top).flatMap(([row, height]) =>
    spans(grid.columns, columns).map(([column, width]) => ({ column, row, columns: width, rows: height })),
  );
}

/** Joins windows that lie side by side, and for a small grid, layers that follow one another. */
export function blocksOf(
  windows: readonly Window[],
  layers: readonly number[],
  { grid, axes }: Outline,
  mostCells: number,
): Block[] {
  const area = ({ columns, rows }: Window): number => columns * rows;
  const joined = runsOf(windows, (a, b) => a.row === b.row && a.column + a.columns === b.column)
    .flatMap((run) => pack(run, mostCells, area))
    .map((run) => ({ ...assertDefined(run[0]), columns: sumOf(run, ({ columns }) => columns) }));
  const cells = grid.columns * grid.rows;
  const isWhole = sumOf(joined, area) === cells && cells <= mostCells;
  const steps = axes.at(-1)?.values.length ?? 1;
  const runs = runsOf(layers, (a, b) => isWhole && b === a + 1 && b % steps !== 0).flatMap((run) =>
    pack(run, mostCells, () => cells),
  );
  const shapes = isWhole ? [{ column: 0, row: 0, columns: grid.columns, rows: grid.rows }] : joined;
  return runs.flatMap((run) =>
    shapes.map((window) => ({ ...window, layer: assertDefined(run[0]), layers: run.length })),
  );
}

export function windowBounds(window: Window, own: Grid, whole: Grid): Statistics {
  const place = placeIn(whole, own);
  const [column, row] = [place.column + window.column, place.row + window.row];
  return {
    x: { min: String(centreX(whole, column)), max: String(centreX(whole, column + window.columns - 1)) },
    y: { min: String(centreY(whole, row + window.rows - 1)), max: String(centreY(whole, row)) },
  };
}

export function layerBounds(axes: readonly LayerAxis[], layer: number): Statistics {
  const bounds = axes.map(({ name, type, values }, at): [string, Bounds] => {
    const value = assertDefined(values[stepOf(axes, at, layer)]);
    if (typeof value !== "number" || Number.isNaN(value)) return [name, {}];
    const text = type === "TIMESTAMP" ? timeText(value) : String(value);
    return [name, { min: text, max: text }];
  });
  return Object.fromEntries(bounds);
}
