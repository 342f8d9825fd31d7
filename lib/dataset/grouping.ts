import { JobError } from "../base/errors.js";
import type { UnresolvedPlan } from "../plan/unresolved.js";
import { namedSql } from "./sql.js";
import type { NamedColumns, NamedExpressions } from "./types/expression.js";

type Keys = readonly string[];

/** Every row counts in 2 ** keys groups. */
const MOST_CUBE_KEYS = 12;

/** Keys that are computed are added to the input first. */
export function aggregatePlan(
  rows: UnresolvedPlan,
  by: readonly (string | NamedColumns)[],
  columns: NamedExpressions,
  setsOf?: (keys: Keys) => Keys[],
): UnresolvedPlan {
  const computed = by.flatMap((key) => (typeof key === "string" ? [] : namedSql(key)));
  const input: UnresolvedPlan = computed.length > 0 ? { kind: "withColumns", input: rows, columns: computed } : rows;
  const keys = by.flatMap((key) => (typeof key === "string" ? key : Object.keys(key)));
  return { kind: "aggregate", input, keys, groupingSets: setsOf?.(keys), columns: namedSql(columns) };
}

/** (a, b), (a), (). */
export function rollupSets(keys: Keys): Keys[] {
  return [...keys.map((_, dropped) => keys.slice(0, keys.length - dropped)), []];
}

/** (a, b), (a), (b), (). */
export function cubeSets(keys: Keys): Keys[] {
  if (keys.length > MOST_CUBE_KEYS) throw new JobError(`a cube has at most ${MOST_CUBE_KEYS} keys, not ${keys.length}`);
  return keys.reduce<Keys[]>((sets, key) => sets.flatMap((set) => [[...set, key], set]), [[]]);
}
