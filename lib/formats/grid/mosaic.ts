import { JobError } from "../../base/errors.js";
import type { Grid } from "../metadata.js";

/** In cells. Coordinates in files are rounded. */
const SLACK = 0.01;
const MOST_CELLS_ACROSS = 2 ** 31 - 1;

export function requireGrid(grid: Grid): Grid {
  const { left, top, cellWidth, cellHeight, columns, rows } = grid;
  if (![columns, rows].every((count) => Number.isInteger(count) && count > 0 && count <= MOST_CELLS_ACROSS)) {
    throw new JobError(`it cannot have ${columns} columns and ${rows} rows`);
  }
  const corners = [left, left + columns * cellWidth, top, top - rows * cellHeight];
  // Cells so small would all round to the same coordinates.
  const least = 1e-12 * Math.max(...corners.map(Math.abs));
  if (!corners.every(Number.isFinite) || !(cellWidth > least && cellHeight > least)) {
    throw new JobError(`it cannot have cells of ${cellWidth} by ${cellHeight} from (${left}, ${top})`);
  }
  return grid;
}

/** Where a grid's first cell is in another that it is part of. */
export function placeIn(whole: Grid, part: Grid): { column: number; row: number } {
  const { column, row } = offsetOf(whole, part);
  return { column: Math.round(column), row: Math.round(row) };
}

/** The smallest grid that holds both. */
export function joinGrids(first: Grid, next: Grid): Grid {
  const exact = offsetOf(first, next);
  const { column, row } = placeIn(first, next);
  const drifts = [
    exact.column - column,
    exact.row - row,
    next.columns * (next.cellWidth / first.cellWidth - 1),
    next.rows * (next.cellHeight / first.cellHeight - 1),
  ];
  if (drifts.some((drift) => Math.abs(drift) > SLACK)) {
    const describe = ({ cellWidth, cellHeight, left, top }: Grid): string =>
      `${cellWidth} by ${cellHeight} from (${left}, ${top})`;
    throw new JobError(`its cells, ${describe(next)}, do not line up with the other files': ${describe(first)}`);
  }
  return requireGrid({
    ...first,
    left: column < 0 ? next.left : first.left,
    top: row < 0 ? next.top : first.top,
    columns: Math.max(first.columns, column + next.columns) - Math.min(0, column),
    rows: Math.max(first.rows, row + next.rows) - Math.min(0, row),
  });
}

function offsetOf(whole: Grid, part: Grid): { column: number; row: number } {
  return { column: (part.left - whole.left) / whole.cellWidth, row: (whole.top - part.top) / whole.cellHeight };
}
