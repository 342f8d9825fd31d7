import { FILE_ORDER, ROW_IN_SPLIT, SPLIT_START } from "../formats/row-position.js";
import { identifier } from "../sql/text.js";
import { type Sql, sqlOf, type UnresolvedPlan } from "./unresolved.js";

const SPLIT = [FILE_ORDER.name, SPLIT_START.name];
const SHIFT = "__shift";

const column = (name: string): Sql => sqlOf(identifier(name));

/**
 * Turns the row positions that a scan gives into numbers from 0. Only each split's row count is gathered in one task.
 */
export function numberRows(input: UnresolvedPlan, name: string): UnresolvedPlan {
  const positioned: UnresolvedPlan = { kind: "rowPosition", input, name };
  const sizes = Object.entries({ size: sqlOf("count(*)"), first: sqlOf(`min(${ROW_IN_SPLIT.name})`) });
  const runningSizes: UnresolvedPlan = {
    kind: "window",
    input: { kind: "aggregate", input: positioned, keys: SPLIT, columns: sizes },
    keys: [],
    order: SPLIT.map((key) => ({ kind: "sortKey", value: column(key), descending: false, nullsFirst: false })),
    columns: [["through", sqlOf("sum(size)")]],
  };
  const shifts: UnresolvedPlan = {
    kind: "select",
    input: runningSizes,
    columns: [...SPLIT.map((key) => [key, column(key)] as const), [SHIFT, sqlOf("(through - size - first)::BIGINT")]],
  };
  const keys = SPLIT.map((key) => [key, key] as const);
  const numbered: UnresolvedPlan = {
    kind: "withColumns",
    input: { kind: "join", left: positioned, right: shifts, type: "inner", keys, broadcast: true },
    columns: [[name, sqlOf(`${ROW_IN_SPLIT.name} + ${SHIFT}`)]],
  };
  return { kind: "drop", input: numbered, names: [...SPLIT, ROW_IN_SPLIT.name, SHIFT] };
}
