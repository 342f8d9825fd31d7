import { FILE_ORDER, ROW_IN_SPLIT, SPLIT_START } from "../formats/row-position.js";
import type { UnresolvedPlan } from "../plan/unresolved.js";
import { aggregatePlan } from "./grouping.js";
import { asc, column, count, min, namedSql, sql } from "./sql.js";

const SPLIT = [FILE_ORDER.name, SPLIT_START.name];
const SHIFT = "__shift";

/**
 * Turns the row positions that a scan gives into numbers from 0. Only each split's row count is gathered in one task.
 */
export function numberRows(input: UnresolvedPlan, name: string): UnresolvedPlan {
  const positioned: UnresolvedPlan = { kind: "rowPosition", input, name };
  const runningSizes: UnresolvedPlan = {
    kind: "window",
    input: aggregatePlan(positioned, SPLIT, { size: count(), first: min(ROW_IN_SPLIT.name) }),
    keys: [],
    order: SPLIT.map((key) => asc(key)),
    columns: namedSql({ through: sql`sum(size)` }),
  };
  const shifts: UnresolvedPlan = {
    kind: "select",
    input: runningSizes,
    columns: [...SPLIT.map((key) => [key, column(key)] as const), [SHIFT, sql`(through - size - first)::BIGINT`]],
  };
  const keys = SPLIT.map((key) => [key, key] as const);
  const numbered: UnresolvedPlan = {
    kind: "withColumns",
    input: { kind: "join", left: positioned, right: shifts, type: "inner", keys, broadcast: true },
    columns: [[name, sql`${column(ROW_IN_SPLIT.name)} + ${column(SHIFT)}`]],
  };
  return { kind: "drop", input: numbered, names: [...SPLIT, ROW_IN_SPLIT.name, SHIFT] };
}
