/*
 * Every check comes down to a condition on some rows: a key's count of rows is 1, say. Tasks count the rows that meet
 * it and those that do not, and the run adds up those tallies before it commits.
 */

/** What a tally must come to. */
export type Expectation =
  /** No row fails. */
  | { readonly kind: "every" }
  /** The same, where each row stands for a key. */
  | { readonly kind: "unique"; readonly columns: readonly string[] }
  | { readonly kind: "references"; readonly columns: readonly string[]; readonly label: string }
  /** The same, of one row that holds the newest time. */
  | { readonly kind: "fresh"; readonly column: string; readonly within: string }
  | { readonly kind: "rowCount"; readonly min?: number; readonly max?: number }
  /** The rows that fail are those that were rejected. */
  | { readonly kind: "rejects"; readonly maxShare: number };

export type Check = Expectation & {
  readonly name: string;
  /** The table or destination whose rows it is about. Absent for `check()`. */
  readonly of?: string;
  /** A failure does not stop the run. */
  readonly warn: boolean;
};

/** `scans` are those whose malformed records count as rejected. */
export type CheckPlan = Check & { readonly scans?: readonly number[] };

export interface Tally {
  readonly check: number;
  readonly passed: number;
  readonly failed: number;
  /** The first rows that failed, as JSON. */
  readonly shown: readonly string[];
}

/** The records of one scan that its reader could not take in. */
export interface Malformed extends Pick<Tally, "shown"> {
  readonly scan: number;
  readonly rows: number;
}

export const ROWS_SHOWN = 3;
