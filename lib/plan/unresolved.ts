import type { Chart } from "../charts/chart.js";
import type { Metadata } from "../formats/metadata.js";
import type { Compression } from "../formats/parquet/write.js";
import type { FormatName } from "../formats/registry.js";
import type { Schema } from "../sql/schema.js";
import type { Value } from "../sql/text.js";
import type { WriteMode } from "../tables/manifest.js";
import type { Udf } from "./udf.js";

/** An aggregate that can be computed in parts, before the shuffle. */
export interface AggregateCall {
  readonly function: "count" | "sum" | "min" | "max" | "avg";
  readonly argument: string;
}

/** A piece of DuckDB SQL, with any values in it already quoted. */
export interface Sql {
  readonly kind: "sql";
  readonly parts: readonly (string | AggregateCall)[];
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

/** What a job has asked for, before anything has been looked up. */
export type Node =
  /** With `columns`, the table must have those, in those types. */
  | { readonly kind: "table"; readonly name: string; readonly columns?: Schema }
  | {
      readonly kind: "query";
      /** One SELECT statement. */
      readonly text: string;
      readonly origin?: TextOrigin;
      /** Names in scope, before those of the lake's tables. Only those that the text uses are bound. */
      readonly tables: readonly (readonly [name: string, rows: Node])[];
      /** The value of each `$name`. */
      readonly params?: Readonly<Record<string, Value>>;
      /** Whether `read_files()` is allowed. */
      readonly readsFiles: boolean;
    }
  | {
      readonly kind: "setOperation";
      readonly operator: "intersect" | "except";
      readonly all: boolean;
      readonly left: Node;
      readonly right: Node;
    }
  /** One row for each key: the first by `order`, and then by the other columns. */
  | {
      readonly kind: "deduplicate";
      readonly input: Node;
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
  | { readonly kind: "select"; readonly input: Node; readonly columns: NamedSql }
  | { readonly kind: "withColumns"; readonly input: Node; readonly columns: NamedSql }
  | { readonly kind: "drop"; readonly input: Node; readonly names: readonly string[] }
  | { readonly kind: "where"; readonly input: Node; readonly condition: Sql }
  | { readonly kind: "reject"; readonly input: Node; readonly rules: NamedSql; readonly warn?: Sql }
  | { readonly kind: "count"; readonly input: Node; readonly counter: string }
  | { readonly kind: "union"; readonly inputs: readonly Node[] }
  | { readonly kind: "distinct"; readonly input: Node }
  | { readonly kind: "places"; readonly input: Node; readonly name: string }
  | {
      readonly kind: "aggregate";
      readonly input: Node;
      readonly keys: readonly string[];
      /** Each is some of the keys. Default: one set, of them all. */
      readonly groupingSets?: readonly (readonly string[])[];
      readonly columns: NamedSql;
    }
  | {
      readonly kind: "join";
      readonly left: Node;
      readonly right: Node;
      readonly type: JoinType;
      readonly keys: readonly (readonly [left: string, right: string])[];
      readonly condition?: Sql;
      /** One inequality between the sides. Each left row matches only the nearest right row for which it holds. */
      readonly asOf?: Sql;
      readonly broadcast?: boolean;
    }
  | {
      readonly kind: "window";
      readonly input: Node;
      readonly keys: readonly string[];
      readonly order: readonly SortKey[];
      readonly frame?: Sql;
      readonly columns: NamedSql;
    }
  | { readonly kind: "orderBy"; readonly input: Node; readonly order: readonly SortKey[] }
  | { readonly kind: "limit"; readonly input: Node; readonly count: number }
  | { readonly kind: "repartition"; readonly input: Node; readonly keys: readonly string[]; readonly count?: number }
  | {
      readonly kind: "code";
      readonly input: Node;
      /** Absent for `mapBatches`. */
      readonly groups?: { readonly keys: readonly string[]; readonly order: readonly SortKey[] };
      readonly broadcast: readonly (readonly [name: string, rows: Node])[];
      readonly code: Udf;
      readonly oneAtATime?: boolean;
    };

export type NodeOf<Kind extends Node["kind"]> = Extract<Node, { kind: Kind }>;

/** The end of a pipeline: what `build` returns. */
export interface Write {
  readonly kind: "write";
  readonly input: Node;
  readonly table: string;
  readonly mode: WriteMode;
  readonly partitionBy?: readonly string[];
  readonly key?: readonly string[];
  readonly prefer?: readonly SortKey[];
  readonly bySource: boolean;
  readonly compression?: Compression;
  readonly print: boolean;
  readonly chart?: Chart;
  readonly metadata?: Metadata;
}

export function sqlText(sql: Sql, printCall: (call: AggregateCall) => string = callText): string {
  return sql.parts.map((part) => (typeof part === "string" ? part : printCall(part))).join("");
}

export function callText(call: AggregateCall): string {
  return `${call.function}(${call.argument})`;
}

function inputsOf(node: Node): readonly Node[] {
  if (node.kind === "union") return node.inputs;
  if (node.kind === "join" || node.kind === "setOperation") return [node.left, node.right];
  if (node.kind === "query") return node.tables.map(([, rows]) => rows);
  if (node.kind === "code") return [node.input, ...node.broadcast.map(([, rows]) => rows)];
  return "input" in node ? [node.input] : [];
}

/** Every node that the roots depend on, once. The order is the same whenever the job is built. */
function nodesUnder(roots: readonly Node[]): Node[] {
  const found = new Set(roots);
  for (const node of found) for (const input of inputsOf(node)) found.add(input);
  return [...found];
}

/** A plan names a job's functions by their place in this list, and a worker builds the job again to find them. */
export function codeIn(writes: readonly Write[]): Udf[] {
  return nodesUnder(writes.map((write) => write.input)).flatMap((node) => (node.kind === "code" ? [node.code] : []));
}
