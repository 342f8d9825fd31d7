import type { RowEdit, TextOrigin } from "../plan/unresolved.js";
import type { Alteration } from "../tables/alter.js";

/** A SELECT that DuckDB is yet to parse. */
export interface QueryText {
  readonly text: string;
  readonly origin: TextOrigin;
  /** Every name in it, in lower case: those of its tables and functions are among them. */
  readonly names: ReadonlySet<string>;
  /** Of each `$name`, as it is spelled here. */
  readonly parameters: readonly string[];
}

export interface Create {
  readonly kind: "create";
  readonly what: "table" | "temporary table" | "view";
  readonly name: string;
  /** Of the name. */
  readonly origin: TextOrigin;
  readonly ifExists: "fail" | "replace" | "keep";
  /** New names for the query's first columns. */
  readonly columns?: readonly string[];
  readonly partitionBy: readonly string[];
  readonly query: QueryText;
  /** The query only gives the columns. */
  readonly empty: boolean;
}

export interface Insert {
  readonly kind: "insert";
  readonly name: string;
  /** Of the name. */
  readonly origin: TextOrigin;
  readonly overwrite: boolean;
  /** Default: all of the table's, in order. */
  readonly columns?: readonly string[] | "by name";
  readonly query: QueryText;
}

export interface Select {
  readonly kind: "select";
  readonly origin: TextOrigin;
  readonly query: QueryText;
}

/** A DELETE, an UPDATE or a MERGE. */
export interface Merge extends Pick<RowEdit, "kind" | "alias" | "clauses"> {
  readonly name: string;
  readonly origin: TextOrigin;
  readonly source?: { readonly query: QueryText; readonly alias: string; readonly on: string };
  /** The statement, for the names and parameters in it. */
  readonly whole: QueryText;
}

export interface Alter {
  readonly kind: "alter";
  readonly name: string;
  readonly origin: TextOrigin;
  readonly alterations: readonly Alteration[];
}

export interface Drop {
  readonly kind: "drop";
  readonly what: "table" | "view";
  readonly name: string;
  readonly origin: TextOrigin;
  readonly ifExists: boolean;
}

export type Statement = Create | Insert | Merge | Alter | Drop | Select;
