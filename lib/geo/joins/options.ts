import { JobError } from "../../base/errors.js";
import type { Dataset } from "../../dataset/dataset.js";
import type { Operand } from "../../dataset/sql.js";
import type { Sql } from "../../plan/unresolved.js";

const TYPES = ["inner", "left", "semi", "anti"] as const;

export type SpatialJoinType = (typeof TYPES)[number];

export interface SpatialJoinOptions {
  /** Default "inner". */
  readonly type?: SpatialJoinType;
  /** A further condition for two rows to match, over the columns of both. */
  readonly where?: Sql;
  /** Columns that both sides have, and that must be equal as well. Default none. */
  readonly on?: readonly string[];
}

export type Point = readonly [x: Operand, y: Operand];

/** An equi-join on columns that the operator has added to both sides, and that it takes away again. */
export function joinOnOwnKeys(
  left: Dataset,
  right: Dataset,
  keys: readonly string[],
  { type = "inner", on = [], where }: SpatialJoinOptions,
): Dataset {
  if (!TYPES.includes(type)) throw new JobError(`a spatial join is inner, left, semi or anti, not "${type}"`);
  return left.join(right, { type, on: [...keys, ...on], where }).drop(...keys);
}
