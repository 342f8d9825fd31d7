import type { RowEdit, TextOrigin } from "../plan/unresolved.js";
import type { Value } from "../sql/text.js";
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

/** A value that is written out, or is a parameter's. */
export type Constant = (parameter: (name: string) => Value) => Value;

export interface DeclaredCheck {
  readonly name: string;
  readonly origin: TextOrigin;
  readonly warn: boolean;
  readonly rule:
    | { readonly kind: "every"; readonly condition: QueryText }
    | { readonly kind: "unique"; readonly columns: readonly string[] }
    | {
        readonly kind: "references";
        readonly columns: readonly string[];
        readonly table: string;
        readonly others: readonly string[];
      }
    | { readonly kind: "rowCount"; readonly min?: Constant; readonly max?: Constant }
    | { readonly kind: "rejects"; readonly percent: Constant }
    | { readonly kind: "fresh"; readonly column: string; readonly within: Constant };
}

export interface CheckTable {
  readonly kind: "check";
  readonly name: string;
  readonly origin: TextOrigin;
  readonly checks: readonly DeclaredCheck[];
  /** The statement, for the names in it. */
  readonly query: QueryText;
}

export interface Copy {
  readonly kind: "copy";
  readonly origin: TextOrigin;
  readonly query: QueryText;
  readonly destination: Constant;
  readonly options: {
    readonly format?: string;
    readonly partitionBy?: readonly string[];
    readonly gzip?: boolean;
    readonly raw?: boolean;
  };
}

export type Statement = Create | Insert | Merge | Alter | Drop | CheckTable | Copy | Select;
