import type { FormatName } from "../formats/format.js";
import type { Metadata } from "../formats/metadata.js";
import type { OriginalNames } from "../formats/names.js";
import type { Statistics } from "../sql/pruning.js";
import type { InputFile } from "../storage/inputs.js";
import type { Table } from "../tables/table.js";
import type { Check } from "./checks.js";
import type { DeliveryPlan } from "./delivery.js";
import type { AggregateCall, Assignment, Attribute, Expression, Ordering, WindowCall } from "./expression.js";
import type { WritePlan } from "./physical.js";

export type Side = "left" | "right";
export type Sides<T> = Readonly<Record<Side, T>>;

export const SIDES: readonly Side[] = ["left", "right"];
export const OTHER: Sides<Side> = { left: "right", right: "left" };

export type ScanSource =
  /** `newest` is present if the manifest is of an earlier version. */
  | {
      readonly kind: "table";
      readonly manifest: Table;
      readonly newest?: Table;
      /** It seeks the rows that an edit changes. */
      readonly edited?: boolean;
      /** For `onlyNew`: the bounds of each file that holds new rows. */
      readonly newFiles?: readonly Statistics[];
    }
  | {
      readonly kind: "files";
      readonly format: FormatName;
      readonly settings: unknown;
      readonly metadata?: Metadata;
      readonly originalNames?: OriginalNames;
      readonly notes: readonly string[];
      readonly warnings: readonly string[];
      readonly files: readonly (InputFile & { readonly source: number })[];
    };

/** A right join is a left one with its sides swapped. A mark join adds to each left row whether it has a match. */
export type LogicalJoinType = "inner" | "left" | "full" | "semi" | "anti" | "mark";

/** Both have one type: DuckDB hashes equal values of different types differently. */
export interface JoinKey extends Sides<Attribute> {
  readonly nullsMatch: boolean;
}

/** What a UDF or a piece of SQL reads, and by what name. */
export interface NamedInput {
  readonly name: string;
  readonly plan: LogicalPlan;
  readonly columns: readonly Attribute[];
}

export type Operation =
  | { readonly kind: "scan"; readonly source: ScanSource; readonly columns: readonly Attribute[] }
  /** Rows that any task can make for itself. `rows` is absent where they are few. */
  | { readonly kind: "values"; readonly query: string; readonly rows?: number; readonly columns: readonly Attribute[] }
  | { readonly kind: "project"; readonly input: LogicalPlan; readonly assignments: readonly Assignment[] }
  /** A projection that gives any number of rows for one. */
  | { readonly kind: "unnest"; readonly input: LogicalPlan; readonly assignments: readonly Assignment[] }
  | { readonly kind: "filter"; readonly input: LogicalPlan; readonly conditions: readonly Expression[] }
  | {
      readonly kind: "reject";
      readonly input: LogicalPlan;
      readonly rules: readonly { readonly reason: string; readonly condition: Expression }[];
      readonly warn?: Expression;
      /** The column that says where a row stood in its file. */
      readonly line?: Attribute;
    }
  /** Tallies the rows by the condition, and passes them all on. Several may add to one check. */
  | { readonly kind: "check"; readonly input: LogicalPlan; readonly check: Check; readonly condition: Expression }
  | { readonly kind: "count"; readonly input: LogicalPlan; readonly counter: string }
  /** Each branch's columns line up with the union's, and have their types. */
  | {
      readonly kind: "union";
      readonly branches: readonly Omit<NamedInput, "name">[];
      readonly columns: readonly Attribute[];
    }
  | {
      readonly kind: "aggregate";
      readonly input: LogicalPlan;
      readonly keys: readonly Attribute[];
      readonly assignments: readonly Assignment<AggregateCall>[];
      /** `id` has a bit for each key that a row's set lacks, the first key's highest. */
      readonly groupingSets?: { readonly sets: readonly (readonly Attribute[])[]; readonly id: Attribute };
    }
  | {
      readonly kind: "join";
      readonly type: LogicalJoinType;
      readonly left: LogicalPlan;
      readonly right: LogicalPlan;
      readonly keys: readonly JoinKey[];
      readonly conditions: readonly Expression[];
      /** A left row matches only the nearest right row for which this inequality holds. */
      readonly asOf?: Expression;
      readonly mark?: Attribute;
      readonly broadcast?: boolean;
      /** SQL leaves the order of its inner joins to the optimizer. A dataset's run as they are written. */
      readonly reorderable?: boolean;
      /** A semi join that drops only rows which a later join would, and so may be left out. */
      readonly optional?: boolean;
    }
  /** Adds columns. Every call is partitioned by `keys`. */
  | {
      readonly kind: "window";
      readonly input: LogicalPlan;
      readonly keys: readonly Attribute[];
      readonly assignments: readonly Assignment<WindowCall>[];
    }
  | {
      readonly kind: "sort";
      readonly input: LogicalPlan;
      readonly order: readonly Ordering[];
      /** Its keys alone, from a scan of their own. */
      readonly sample?: Omit<NamedInput, "name">;
    }
  /** With an order, the top rows by it. */
  | {
      readonly kind: "limit";
      readonly input: LogicalPlan;
      readonly order: readonly Ordering[];
      readonly count?: number;
      readonly offset: number;
    }
  | {
      readonly kind: "repartition";
      readonly input: LogicalPlan;
      readonly keys: readonly Attribute[];
      readonly count?: number;
    }
  | {
      readonly kind: "udf";
      readonly input: LogicalPlan;
      /** Its place among the job's UDFs. */
      readonly udf: number;
      readonly oneAtATime?: boolean;
      readonly speculative?: boolean;
      readonly reads: readonly Attribute[];
      readonly groups?: { readonly keys: readonly Attribute[]; readonly order: readonly Ordering[] };
      readonly broadcast: readonly NamedInput[];
      readonly columns: readonly Attribute[];
    }
  /** SQL that is left to DuckDB as it stands. It runs in one task, unless it takes the rows of one input singly. */
  | {
      readonly kind: "sql";
      readonly query: string;
      readonly tables: readonly NamedInput[];
      readonly columns: readonly Attribute[];
      readonly rowWise?: boolean;
      /** Why it is not spread, if it reads anything that could be. */
      readonly fallback?: string;
    }
  | {
      readonly kind: "deliver";
      readonly input: LogicalPlan;
      readonly columns: readonly Attribute[];
      /** Its place among the job's deliveries. */
      readonly index: number;
      readonly delivery: DeliveryPlan;
    }
  | {
      readonly kind: "write";
      readonly input: LogicalPlan;
      readonly columns: readonly Attribute[];
      /** Its place among the job's writes. */
      readonly index: number;
      readonly write: WritePlan;
      /** The rows are not new, but say which of the table's are to change, and how. */
      readonly changes?: boolean;
    };

/** Operators whose names have been resolved and whose types are known. One that is used twice is computed once. */
export type LogicalPlan = Operation & { readonly output: readonly Attribute[] };

export type OperationOf<Kind extends Operation["kind"]> = Extract<Operation, { kind: Kind }>;
export type PlanOf<Kind extends Operation["kind"]> = Extract<LogicalPlan, { kind: Kind }>;
