import duckdb from "@duckdb/node-bindings";
import { JobError, UsageError } from "../../base/errors.js";
import type { Database } from "../../sql/database.js";
import { type Column, namesOf, requireColumn, type Schema } from "../../sql/schema.js";
import { identifier, literal } from "../../sql/text.js";
import { centreX, centreY, TILE } from "../grid/model.js";
import type { Grid } from "../metadata.js";
import { isNumeric, valueColumns } from "./layers.js";
import type { TableRows } from "./table-rows.js";

/** 64 MB as doubles. */
const STRIPE_CELLS = 2 ** 23;
/** GeoTIFF's tiles are a multiple of this high. */
const LEAST_ROWS = 16;
/** How far from a cell's centre, in cells, a row may lie. */
const SLACK = 0.05;

export function requireRaster({ name, metadata: { grid } }: TableRows): Grid {
  if (!grid) throw new JobError(`table ${name} is not a raster: its metadata has no grid`);
  return grid;
}

/** The columns that the user named, or else all that hold values. */
export function bandsOf(rows: TableRows, chosen: Schema | undefined): Schema {
  const bands = chosen ?? valueColumns(rows);
  if (bands.length === 0) throw new JobError(`table ${rows.name} has no column of numbers beside x and y`);
  const odd = bands.find((band) => !isNumeric(band));
  if (odd) throw new UsageError(`a raster holds numbers, and ${odd.name} is of type ${odd.type}`);
  return bands;
}

export function onlyBand(rows: TableRows, chosen: Schema | undefined): Column {
  const [band, ...others] = bandsOf(rows, chosen);
  if (band && others.length === 0) return band;
  throw new UsageError(
    `this format holds one column. Choose with --column: ${namesOf(bandsOf(rows, chosen)).join(", ")}`,
  );
}

/** The narrowest type that holds all the bands' values. */
export function storedType(bands: Schema): "int32" | "float32" | "float64" {
  if (bands.every(({ type }) => /^(BOOLEAN|TINYINT|SMALLINT|INTEGER)$/.test(type))) return "int32";
  return bands.every(({ type }) => /^(BOOLEAN|TINYINT|SMALLINT|FLOAT)$/.test(type)) ? "float32" : "float64";
}

/** Marks the cells that have no value. */
export const NODATA = { int32: -(2 ** 31), float32: Number.NaN, float64: Number.NaN };

/** Puts the mark in place of NaN. */
export function marked(values: Float64Array, nodata: number, { name }: Column): Float64Array {
  if (Number.isNaN(nodata)) return values;
  if (values.includes(nodata))
    throw new JobError(`${name} has the value ${nodata}, which marks the cells that have none`);
  for (let at = 0; at < values.length; at++) if (Number.isNaN(values[at])) values[at] = nodata;
  return values;
}

/** How many rows `eachStripe` gives at a time: whole tiles, unless the grid is very wide. */
export function stripeRows({ columns }: Grid): number {
  const unit = columns * TILE <= STRIPE_CELLS ? TILE : LEAST_ROWS;
  return unit * Math.max(1, Math.floor(STRIPE_CELLS / columns / unit));
}

/** A query for each row's `col`, `row` and `value`, in which the first two count cells and are not yet rounded. */
export function cellQuery(query: string, { left, top, cellWidth, cellHeight }: Grid, band: Column): string {
  return `SELECT (x::DOUBLE - ${literal(left)}) / ${literal(cellWidth)} - 0.5 AS col, (${literal(top)} - y::DOUBLE) / ${literal(cellHeight)} - 0.5 AS row,
    ${identifier(band.name)}::DOUBLE AS value FROM (${query}) WHERE x IS NOT NULL AND y IS NOT NULL AND ${identifier(band.name)} IS NOT NULL`;
}

export function placeColumns({ columns }: TableRows): [x: Column, y: Column] {
  return [requireColumn(columns, "x"), requireColumn(columns, "y")];
}

/** Gives `use` the cells of one raster from north to south, some whole rows at a time, with NaN for no value. */
export async function eachStripe(
  rows: TableRows,
  band: Column,
  use: (values: Float64Array) => Promise<void>,
): Promise<void> {
  const grid = requireRaster(rows);
  const [x, y] = placeColumns(rows);
  const height = Math.min(grid.rows, stripeRows(grid));
  const room = new Float64Array(height * grid.columns);
  const edge = (row: number): string => literal(grid.top - row * grid.cellHeight);
  for (let first = 0; first < grid.rows; first += height) {
    const end = Math.min(grid.rows, first + height);
    const values = room.subarray(0, (end - first) * grid.columns).fill(Number.NaN);
    // The outer stripes are open-ended, so that a row off the grid is noticed.
    const below = first > 0 ? rows.where(y, "<=", edge(first)) : rows;
    const stripe = end < grid.rows ? below.where(y, ">", edge(end)) : below;
    const fault = (column: number, row: number, problem: string): JobError =>
      new JobError(`table ${rows.name} has ${problem} (${centreX(grid, column)}, ${centreY(grid, row)})`);
    const place = (column: number, row: number, value: number): void => {
      const across = Math.round(column);
      const down = Math.round(row);
      const isInside = across >= 0 && across < grid.columns && down >= first && down < end;
      if (!isInside || Math.abs(column - across) > SLACK || Math.abs(row - down) > SLACK) {
        throw fault(column, row, "a row that is not at the centre of a cell of its grid:");
      }
      const at = (down - first) * grid.columns + across;
      if (!Number.isNaN(values[at]))
        throw fault(across, down, "several rows, which --where may tell apart, for the cell at");
      values[at] = value;
    };
    await stripe.eachBatch([...new Set([x, y, band])], (query) =>
      eachTriple(rows.database, cellQuery(query, grid, band), place),
    );
    await use(values);
  }
}

/** For a query of three doubles that are never null. */
export function eachTriple(
  database: Database,
  query: string,
  use: (a: number, b: number, c: number) => void,
): Promise<void> {
  return database.stream(query, async (chunks) => {
    for await (const { chunk, rowCount } of chunks) {
      const [a, b, c] = [0, 1, 2].map((at) => {
        const bytes = duckdb.vector_get_data(duckdb.data_chunk_get_vector(chunk, at), 8 * rowCount);
        return new Float64Array(new Uint8Array(bytes).buffer);
      }) as [Float64Array, Float64Array, Float64Array];
      for (let row = 0; row < rowCount; row++) use(a[row] as number, b[row] as number, c[row] as number);
    }
  });
}
