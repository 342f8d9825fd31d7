import type { Dice } from "../support/dice.js";

export type Kind = "number" | "text" | "date";

export interface Output {
  readonly name: string;
  readonly kind: Kind;
}

/** A table, a CTE or a query. */
export interface Relation {
  readonly sql: string;
  readonly columns: readonly Output[];
}

export interface Value {
  readonly sql: string;
  readonly kind: Kind;
}

export interface QueryOptions {
  /** Of the columns that it must give. */
  readonly kinds?: readonly Kind[];
  readonly oneRow?: boolean;
  /** Whether its columns may go without names. */
  readonly outermost?: boolean;
}

/** What a piece of a query may refer to. */
export interface Scope {
  readonly dice: Dice;
  readonly tables: readonly Relation[];
  readonly values: readonly Value[];
  /** Those of the queries around it. */
  readonly outer: readonly Value[];
  /** How much deeper queries may nest. */
  readonly depth: number;
  newName(prefix: string): string;
  query(scope: Scope, options?: QueryOptions): Relation;
}

export const anyKind = (dice: Dice) =>
  dice.weighted<Kind>([
    [14, "number"],
    [5, "text"],
    [1, "date"],
  ]);

/** For a query inside this one, which can see `outer`. */
export function inside(scope: Scope, outer: readonly Value[]): Scope {
  return { ...scope, values: [], outer, depth: scope.depth - 1 };
}

/** Half of the time, with a direction. */
export function direction(dice: Dice) {
  return dice.pick(["", "", "", " DESC", " NULLS FIRST", " DESC NULLS FIRST"]);
}
