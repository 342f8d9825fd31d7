import { FILE_ORDER, ROW_IN_SPLIT, SPLIT_START } from "../formats/row-position.js";
import type { Dataset } from "./dataset.js";
import { column, count, min, sql } from "./sql.js";

const PIECE = [FILE_ORDER.name, SPLIT_START.name];
const SHIFT = "__shift";

/** Turns the places that a scan gives into numbers from 0. Only a count for each piece comes together in one task. */
export function numberRows(placed: Dataset, name: string): Dataset {
  const shifts = placed
    .groupBy(...PIECE)
    .aggregate({ size: count(), first: min(ROW_IN_SPLIT.name) })
    .window({ orderBy: PIECE }, { through: sql`sum(size)` })
    .select(...PIECE, { [SHIFT]: sql`(through - size - first)::BIGINT` });
  return placed
    .join(shifts, { on: PIECE, broadcast: true })
    .withColumns({ [name]: sql`${column(ROW_IN_SPLIT.name)} + ${column(SHIFT)}` })
    .drop(...PIECE, ROW_IN_SPLIT.name, SHIFT);
}
