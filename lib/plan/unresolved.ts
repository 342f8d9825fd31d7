import type { FormatName } from "../formats/format.js";
import type { Metadata } from "../formats/metadata.js";
import type { Compression } from "../formats/parquet/write.js";
import type { Schema } from "../sql/schema.js";
import type { Value } from "../sql/text.js";
import type { TimeUnit } from "../sql/time-cuts.js";
import type { Alteration } from "../tables/alter.js";
import { requireTableName } from "../tables/layout.js";
import type { AsOf, WriteMode } from "../tables/manifest.js";
import type { TableProperty } from "../tables/property.js";
import type { Expectation } from "./checks.js";
import type { DeliveryOptions } from "./delivery.js";
import type { Udf } from "./udf.js";

/** A piece of DuckDB SQL, with any values in it already quoted. */
export interface Sql {
  readonly kind: "sql";
  readonly parts: readonly string[];
}

export interface SortKey {
  readonly kind: "sortKey";
  readonly value: Sql;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export type NamedSql = readonly (readonly [name: string, value: Sql])[];

export type JoinType = "inner" | "left" | "right" | "full" | "semi" | "anti";

/** Where a piece of SQL text starts in its file, for errors. Both count from 1. */
export interface TextOrigin {
  readonly file?: string;
  readonly line: number;
  readonly column: number;
}

export function placeOf({ file, line, column }: TextOrigin): string {
  return file === undefined ? `line ${line}, column ${column}` : `${file}:${line}:${column}`;
}

/** What a job has asked for, before anything has been looked up. */
export type UnresolvedPlan =
  /** With `columns`, the table must have those, in those types. */
  | {
      readonly kind: "table";
      readonly name: string;
      readonly columns?: Schema;
      readonly asOf?: AsOf;
      /** Only the rows that were added since the job last wrote the table that they go to. */
      readonly onlyNew?: { readonly ignoreChanges: boolean };
      /** Its rows also say which file they are in, and where. */
      readonly located?: boolean;
      /** Only the rows that the versions after this one have added. */
      readonly addedAfter?: number;
    }
  | {
      readonly kind: "query";
      /** One SELECT statement. */
      readonly text: string;
      readonly origin?: TextOrigin;
      /** Names in scope, before those of the lake's tables. Only those that the text uses are bound. */
      readonly tables: readonly (readonly [name: string, rows: UnresolvedPlan])[];
      /** The value of each `$name`. */
      readonly params?: Readonly<Record<string, Value>>;
      /** The values are as they were typed, so one that spells a number is a number where the query wants no text. */
      readonly infersTypes?: boolean;
      /** Shoal has put the text together from parts of a statement, so an error points just to the `origin`. */
      readonly generated?: boolean;
      /** Whether `read_files()` is allowed. */
      readonly readsFiles: boolean;
    }
  /** The rows of an INSERT, with the names and types of a table's columns. */
  | {
      readonly kind: "insert";
      readonly input: UnresolvedPlan;
      readonly table: string;
      /** Has the table's columns. Its rows are not read. */
      readonly into: UnresolvedPlan;
      /** Those that the input fills. Default: all, in order. */
      readonly columns?: readonly string[] | "by name";
      /** Its types were then inferred, as the table's may have been, so nobody has asked for a fraction to be rounded. */
      readonly readsFiles: boolean;
      readonly origin: TextOrigin;
    }
  /** A write's rows as its table will hold them. For an append, that is with the rows that the table keeps. */
  | {
      readonly kind: "written";
      readonly write: Write;
      /** For an append: the table as it is, with each row's position. Read only if the write replaces some rows. */
      readonly numbered?: { readonly rows: UnresolvedPlan; readonly column: string };
    }
  /** A table's rows after some changes. */
  | { readonly kind: "edited"; readonly table: string; readonly edits: RowEdits }
  /** Stands for a table that a script has left in no state to be read. */
  | { readonly kind: "unreadable"; readonly reason: string }
  | {
      readonly kind: "setOperation";
      readonly operator: "intersect" | "except";
      readonly all: boolean;
      readonly left: UnresolvedPlan;
      readonly right: UnresolvedPlan;
    }
  /** One row for each key: the first by `order`, and then by the other columns. */
  | {
      readonly kind: "deduplicate";
      readonly input: UnresolvedPlan;
      readonly keys: readonly string[];
      readonly order: readonly SortKey[];
    }
  | {
      readonly kind: "files";
      readonly format: FormatName;
      readonly paths: readonly string[];
      readonly options: unknown;
    }
  | { readonly kind: "constant"; readonly query: string; readonly rows?: number }
  | { readonly kind: "select"; readonly input: UnresolvedPlan; readonly columns: NamedSql }
  | { readonly kind: "withColumns"; readonly input: UnresolvedPlan; readonly columns: NamedSql }
  | { readonly kind: "drop"; readonly input: UnresolvedPlan; readonly names: readonly string[] }
  | { readonly kind: "where"; readonly input: UnresolvedPlan; readonly condition: Sql }
  | { readonly kind: "reject"; readonly input: UnresolvedPlan; readonly rules: NamedSql; readonly warn?: Sql }
  | { readonly kind: "check"; readonly input: UnresolvedPlan; readonly rules: NamedSql; readonly warn: boolean }
  | { readonly kind: "count"; readonly input: UnresolvedPlan; readonly counter: string }
  | { readonly kind: "union"; readonly inputs: readonly UnresolvedPlan[] }
  | { readonly kind: "distinct"; readonly input: UnresolvedPlan }
  | { readonly kind: "rowPosition"; readonly input: UnresolvedPlan; readonly name: string }
  | {
      readonly kind: "aggregate";
      readonly input: UnresolvedPlan;
      readonly keys: readonly string[];
      /** Each is some of the keys. Default: one set, of them all. */
      readonly groupingSets?: readonly (readonly string[])[];
      readonly columns: NamedSql;
    }
  | {
      readonly kind: "join";
      readonly left: UnresolvedPlan;
      readonly right: UnresolvedPlan;
      readonly type: JoinType;
      readonly keys: readonly (readonly [left: string, right: string])[];
      readonly condition?: Sql;
      /** One inequality between the sides. Each left row matches only the nearest right row for which it holds. */
      readonly asOf?: Sql;
      readonly broadcast?: boolean;
    }
  | {
      readonly kind: "window";
      readonly input: UnresolvedPlan;
      readonly keys: readonly string[];
      readonly order: readonly SortKey[];
      readonly frame?: Sql;
      readonly columns: NamedSql;
    }
  | { readonly kind: "orderBy"; readonly input: UnresolvedPlan; readonly order: readonly SortKey[] }
  | { readonly kind: "limit"; readonly input: UnresolvedPlan; readonly count: number }
  | {
      readonly kind: "repartition";
      readonly input: UnresolvedPlan;
      readonly keys: readonly string[];
      readonly count?: number;
    }
  | {
      readonly kind: "code";
      readonly input: UnresolvedPlan;
      /** Absent for `mapBatches`. */
      readonly groups?: { readonly keys: readonly string[]; readonly order: readonly SortKey[] };
      readonly broadcast: readonly (readonly [name: string, rows: UnresolvedPlan])[];
      readonly code: Udf;
      readonly oneAtATime?: boolean;
      readonly speculative?: boolean;
    };

export type NodeOf<Kind extends UnresolvedPlan["kind"]> = Extract<UnresolvedPlan, { kind: Kind }>;

/** In place of a table's name: the rows are the run's result, and keep their own names and types. */
export const RESULT = "(result)";

/** One `WHEN` of a merge. Conditions and values are SQL. */
export interface MergeClause {
  readonly when: "matched" | "not matched" | "not matched by source";
  readonly condition?: string;
  readonly action: "update" | "insert" | "delete" | "nothing";
  /** With no `columns`, the values are for all the table's, in order. A string takes the source's own columns. */
  readonly set?:
    | { readonly columns?: readonly string[]; readonly values: readonly string[] }
    | "by name"
    | "by position";
}

/** A DELETE or an UPDATE is a merge of one clause, which may have no source. */
export interface RowEdit {
  readonly kind: "delete" | "update" | "merge";
  /** What the SQL calls the table. */
  readonly alias: string;
  readonly source?: { readonly rows: UnresolvedPlan; readonly alias: string; readonly on: string };
  readonly clauses: readonly MergeClause[];
  /** The names and parameters that the SQL may use. */
  readonly scope?: Omit<NodeOf<"query">, "kind" | "text">;
}

export type RowStep = RowEdit | { readonly kind: "insert"; readonly rows: UnresolvedPlan };

/** Each step sees what those before it did. */
export interface RowEdits {
  readonly kind: "rows";
  /** The rows to start from, if they are not those of the stored table. */
  readonly base?: UnresolvedPlan;
  readonly steps: readonly RowStep[];
}

/** What a write does to the rows, columns or files that its table has. Only a replace writes its input. */
export type TableEdit =
  | RowEdits
  | { readonly kind: "replace"; readonly where: Sql }
  | { readonly kind: "alter"; readonly alterations: readonly Alteration[] }
  | { readonly kind: "compact"; readonly sortBy?: readonly string[] }
  | { readonly kind: "rollback"; readonly to?: number }
  | { readonly kind: "drop"; readonly ifExists: boolean };

/** From the run, for a write that turns out to read only new rows. */
export interface OnlyNewOptions {
  /** Whose positions they are. */
  readonly job: string;
  readonly fullRefresh?: boolean;
  readonly ignoreChanges?: boolean;
}

/** What must hold of a write, for anything to be published. */
export type WriteCheck = {
  readonly name: string;
  readonly warn: boolean;
  readonly origin?: TextOrigin;
  /** It is about these rows, which are a script's temporary ones, in place of the write's. */
  readonly subject?: { readonly label: string; readonly rows: UnresolvedPlan };
} & (
  | Exclude<Expectation, { kind: "every" | "references" }>
  | { readonly kind: "every"; readonly condition: string; readonly scope?: RowEdit["scope"] }
  /** With no `rows`, the label names a table, which is taken as the job leaves it. */
  | (Extract<Expectation, { kind: "references" }> & {
      readonly others: readonly string[];
      readonly rows?: UnresolvedPlan;
    })
);

/** The end of a pipeline: what `build` returns. */
export interface Write {
  readonly kind: "write";
  readonly input: UnresolvedPlan;
  readonly table: string;
  readonly mode: WriteMode;
  readonly partitionBy?: readonly string[];
  readonly key?: readonly string[];
  readonly prefer?: readonly SortKey[];
  readonly deleteWhere?: Sql;
  readonly edit?: TableEdit;
  /** The rows go to files, and `table` is their destination. */
  readonly delivery?: DeliveryOptions;
  readonly checks?: readonly WriteCheck[];
  readonly bySource: boolean;
  /** Of the first statement in a script that writes the table. */
  readonly origin?: TextOrigin;
  /** It fails if the table exists. */
  readonly mustBeNew?: boolean;
  /** From the run's options: an append loads its files even if the table has them. */
  readonly reload?: boolean;
  readonly onlyNew?: OnlyNewOptions;
  readonly compression?: Compression;
  readonly timestamps?: TimeUnit;
  readonly print: boolean;
  readonly chart?: TableProperty;
  readonly metadata?: Metadata;
}

const NO_INPUT: UnresolvedPlan = { kind: "constant", query: "SELECT true" };

export function editWrite(name: string, edit: TableEdit, input: UnresolvedPlan = NO_INPUT): Write {
  const table = requireTableName(name);
  return { kind: "write", input, table, mode: "append", edit, bySource: false, compression: "snappy", print: false };
}

export function sqlOf(text: string): Sql {
  return { kind: "sql", parts: [text] };
}

export function sqlText(sql: Sql): string {
  return sql.parts.join("");
}

export function inputsOf(node: UnresolvedPlan): readonly UnresolvedPlan[] {
  if (node.kind === "union") return node.inputs;
  if (node.kind === "join" || node.kind === "setOperation") return [node.left, node.right];
  if (node.kind === "query") return node.tables.map(([, rows]) => rows);
  if (node.kind === "code") return [node.input, ...node.broadcast.map(([, rows]) => rows)];
  if (node.kind === "insert") return [node.into, node.input];
  if (node.kind === "written") return [node.write.input];
  return "input" in node ? [node.input] : [];
}

/** Every node that the roots depend on, once. The order is the same whenever the job is built. */
function nodesUnder(roots: readonly UnresolvedPlan[]): UnresolvedPlan[] {
  const found = new Set(roots);
  for (const node of found) for (const input of inputsOf(node)) found.add(input);
  return [...found];
}

/** A plan names a job's functions by their place in this list, and a worker builds the job again to find them. */
export function udfsIn(writes: readonly Write[]): Udf[] {
  const referenced = writes.flatMap(({ checks = [] }) =>
    checks.flatMap((check) => (check.kind === "references" && check.rows) || []),
  );
  return nodesUnder([...writes.map((write) => write.input), ...referenced]).flatMap((node) =>
    node.kind === "code" ? [node.code] : [],
  );
}
