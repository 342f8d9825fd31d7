import type { Crs } from "../../crs/definition.js";
import type { Column, Schema } from "../../sql/schema.js";
import type { Grid } from "../metadata.js";

/** Cells of a grid, counted from its north-west corner. */
export interface Window {
  readonly column: number;
  readonly row: number;
  readonly columns: number;
  readonly rows: number;
}

/** A window over consecutive layers. A layer is one step of each axis, with the last axis fastest. */
export interface Block extends Window {
  readonly layer: number;
  readonly layers: number;
}

export interface Cells {
  readonly block: Block;
  /** For each band that was asked for: layer by layer, row by row from the north, with NaN for no value. */
  readonly bands: readonly Float64Array[];
}

/** A dimension other than x and y, such as time. */
export interface LayerAxis extends Column {
  readonly values: Coordinates;
}

/** An open file, of any raster format. */
export interface Raster {
  readonly grid: Grid;
  readonly bands: Schema;
  readonly axes: readonly LayerAxis[];
  /** The least that is worth reading at once, such as a tile. `top` rows of the first lie north of the grid. */
  readonly unit: { readonly columns: number; readonly rows: number; readonly top?: number };
  /** Whether it can be read only from its start. */
  readonly sequential?: boolean;
  readonly warnings?: readonly string[];
  crs(warn: (warning: string) => void): Promise<Crs | undefined>;
  /** The blocks come in the order of the file's rows. `bands` are positions. */
  read(blocks: readonly Block[], bands: readonly number[]): AsyncIterable<Cells>;
}

/** Cells are stored and exported in tiles of this side. About two make a row group of Parquet. */
export const TILE = 256;

export const [X, Y] = [
  { name: "x", type: "DOUBLE" },
  { name: "y", type: "DOUBLE" },
] as const;

export function centreX({ left, cellWidth }: Grid, column: number): number {
  return left + (column + 0.5) * cellWidth;
}

export function centreY({ top, cellHeight }: Grid, row: number): number {
  return top - (row + 0.5) * cellHeight;
}

export function cellsOf({ columns, rows, layers }: Block): number {
  return columns * rows * layers;
}

export function layersOf(axes: readonly LayerAxis[]): number {
  return axes.reduce((layers, { values }) => layers * values.length, 1);
}

/** Which of an axis' values a layer has. */
export function stepOf(axes: readonly LayerAxis[], axis: number, layer: number): number {
  return Math.floor(layer / layersOf(axes.slice(axis + 1))) % (axes[axis]?.values.length ?? 1);
}

/** Text as UTF-8, or numbers with NaN for none. A time is in milliseconds since 1970. */
export type Coordinates = Float64Array | readonly Uint8Array[];
