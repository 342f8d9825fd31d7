import { JobError } from "../../base/errors.js";
import type { Dataset } from "../../dataset/dataset.js";
import type { Operand } from "../../dataset/sql.js";
import type { Sql } from "../../plan/unresolved.js";

export interface SpatialJoinOptions {
  /** Default "inner". */
  readonly type?: "inner" | "left" | "semi" | "anti";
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
  if ((type as string) === "full") throw new JobError('a spatial join is inner, left, semi or anti, not "full"');
  return left.join(right, { type, on: [...keys, ...on], where }).drop(...keys);
}
