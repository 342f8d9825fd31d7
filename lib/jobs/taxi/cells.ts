import { column, type Sql, sql } from "../../index.js";

export const CELLS_PER_SIDE = 300;

// In billionths of a degree, where they are whole numbers.
const WEST = -74_916_578_000;
const NORTH = 41_477_182_778;
const CELL_WIDTH = 5_986_000;
const CELL_HEIGHT = 4_491_556;

/** The longitude and latitude that lie so many cells from the grid's north-west corner, correctly rounded. */
export const longitudeAt = (cells: Sql): Sql => sql`(${WEST} + ${cells} * ${CELL_WIDTH}) / 1e9`;
export const latitudeAt = (cells: Sql): Sql => sql`(${NORTH} - ${cells} * ${CELL_HEIGHT}) / 1e9`;

/*
 * Dividing by a cell's size would put some of the points on an edge in the wrong cell. So the division only finds
 * the nearest edge, and a comparison decides the side: doubles compare as the decimals that they were read from do.
 */

export function cellX(longitude: string): Sql {
  const edge = sql`floor((${column(longitude)} * 1e9 - ${WEST}) / ${CELL_WIDTH} + 0.5)`;
  return sql`TRY_CAST(${edge} + (${column(longitude)} >= ${longitudeAt(edge)})::INTEGER AS INTEGER)`;
}

export function cellY(latitude: string): Sql {
  const edge = sql`floor((${NORTH} - ${column(latitude)} * 1e9) / ${CELL_HEIGHT} + 0.5)`;
  return sql`TRY_CAST(${edge} + (${column(latitude)} <= ${latitudeAt(edge)})::INTEGER AS INTEGER)`;
}
