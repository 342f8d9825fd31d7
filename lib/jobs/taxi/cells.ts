import { column, type Sql, sql } from "../../index.js";

export const CELLS_PER_SIDE = 300;

/*
 * Dividing degrees by a cell's size would put some of the points on an edge in the wrong cell. So a coordinate is
 * first made a whole number of units of 1e-13 degrees, which a double gives back exactly.
 */
const UNITS = 1e13;
const WEST = -749_165_780_000_000;
const NORTH = 414_771_827_780_000;
const CELL_WIDTH = 59_860_000_000;
const CELL_HEIGHT = 44_915_560_000;

// Counted from one cell outside the grid, because `//` rounds towards zero.
export function cellX(longitude: string): Sql {
  return sql`(TRY_CAST(${column(longitude)} * ${UNITS} - ${WEST - CELL_WIDTH} AS BIGINT) // ${CELL_WIDTH})::INTEGER`;
}

export function cellY(latitude: string): Sql {
  return sql`(TRY_CAST(${NORTH + CELL_HEIGHT} - ${column(latitude)} * ${UNITS} AS BIGINT) // ${CELL_HEIGHT})::INTEGER`;
}

export const centreLongitude: Sql = sql`(${WEST - CELL_WIDTH / 2} + x * ${CELL_WIDTH}) / ${UNITS}`;
export const centreLatitude: Sql = sql`(${NORTH + CELL_HEIGHT / 2} - y * ${CELL_HEIGHT}) / ${UNITS}`;
