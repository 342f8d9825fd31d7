import type { FormatName, Split } from "../formats/format.js";
import type { Statistics } from "../sql/pruning.js";
import type { Column, Schema } from "../sql/schema.js";
import type { Edit, EditedFiles } from "../tables/edit.js";
import type { TableTarget } from "../tables/files.js";
import type { LoadedSource, WriteMode } from "../tables/manifest.js";
import type { Advance } from "../tables/positions.js";
import type { Requirement } from "../tables/requirements.js";
import type { LineagePlan } from "../tables/write-lineage.js";
import type { WrittenShape } from "../tables/written-columns.js";
import type { CheckPlan } from "./checks.js";
import type { DeliveryPlan } from "./delivery.js";

/** What users may set to override the planner. The number of workers is not here: it never changes a plan. */
export interface Tuning {
  /** Bytes of input for each task. */
  readonly splitSize?: number;
  /** Of every shuffle. */
  readonly partitions?: number;
  /** The largest side of a join that is sent whole to every task. 0 switches that off. */
  readonly broadcastSize?: number;
  /** A shuffle that would take more reads than this is combined in two levels. */
  readonly shuffleReads?: number;
}

export interface Reader {
  readonly format: FormatName;
  readonly settings: unknown;
}

export interface ScanPlan extends Reader {
  /** A table's name, or a file's. */
  readonly label: string;
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
  readonly pieces: readonly Split[];
  /** How many bytes of pieces make a task, as work. */
  readonly taskWork: number;
  /** For runtime filters: each file's bounds on their columns, by its address. */
  readonly bounds?: Readonly<Record<string, Statistics>>;
  /** It seeks the rows that an edit changes, and its files are pruned by each key of a runtime filter. */
  readonly edited?: boolean;
  /** Before pruning. */
  readonly total: { readonly files: number; readonly bytes: number };
}

export type Partitioning =
  /** Each task's rows stay together, in order. With a `sampleKey`, its receipt holds a sample of that key. */
  | { readonly kind: "none"; readonly sampleKey?: string; readonly onlySample?: boolean }
  | { readonly kind: "hash"; readonly keys: readonly string[] }
  | { readonly kind: "roundRobin" }
  /** Cut where the samples of the exchange `sampled` suggest. */
  | { readonly kind: "range"; readonly key: string; readonly sampled: number };

/** Rows on their way from the tasks of some stages to those of a later one. */
export interface Exchange {
  readonly columns: Schema;
  readonly partitioning: Partitioning;
  /** It holds the run's result, and is read by the commit. */
  readonly isResult?: boolean;
  /** Set by `repartition`, and for a coarse exchange. */
  readonly partitions?: number;
  /** The first level of two. */
  readonly coarse?: boolean;
  /** A guess from the size of the input, for when its producers have not run yet. */
  readonly work: number;
}

/** Whether some rows are few enough to broadcast, which is settled when they have been measured. */
export interface SizeChoice {
  readonly exchange: number;
  readonly mostWork: number;
  /** What the estimates say. */
  readonly expected: boolean;
}

export interface Conditional {
  /** It is part of the run only if each of these choices comes out so. */
  readonly when?: readonly (readonly [choice: number, small: boolean])[];
}

/** A scan may leave out the rows whose `column` holds no value of `key` in the rows that it is joined to. */
export interface RuntimeFilter extends Conditional {
  readonly column: Column;
  readonly key: string;
  readonly keys: { readonly exchange: number } | { readonly query: string };
}

export interface StageInput {
  readonly relation: string;
  readonly columns: Schema;
  readonly from: { readonly scan: number } | { readonly exchange: number };
  /** Every task reads all of it. */
  readonly whole: boolean;
  /** Its rows may be dealt to tasks in any way, if each gets all the rows of the other inputs that they could match. */
  readonly divisible?: boolean;
  readonly filters?: readonly RuntimeFilter[];
}

export interface UdfStep {
  readonly kind: "code";
  readonly code: number;
  readonly oneAtATime?: boolean;
  readonly speculative?: boolean;
  readonly groups?: { readonly keys: readonly string[]; readonly order: string };
  readonly tables: Readonly<Record<string, string>>;
}

/** A function that steps may call: whether other tasks may have rows with the same key as this one's. */
export const HAS_SPLIT_KEY = "shoal_has_split_key";

export type Effort = "copy" | "rowWise";

/** Defines a relation from those before it. */
export type Step = { readonly relation: string; readonly inputs: readonly string[] } & (
  | {
      readonly kind: "sql";
      readonly query: string;
      /** `copy` only picks columns and rows, so it is never worth storing. `rowWise` computes each row from one. */
      readonly effort?: Effort;
      /** Its rows are stored, however few steps read them. */
      readonly stored?: boolean;
      /** Unless this choice comes out small, it passes on the rows of its first input. */
      readonly onlyIfSmall?: number;
    }
  | UdfStep
);

export type Sink = {
  readonly relation: string;
  /** It has rows only in a task for which `HAS_SPLIT_KEY` holds. */
  readonly onlySkewedKeys?: boolean;
} & Conditional &
  (
    | { readonly kind: "exchange"; readonly exchange: number }
    /** With `mayMerge`, small files are left to the merge stage. */
    | { readonly kind: "write"; readonly write: number; readonly mayMerge: boolean }
    /** Rows of the write's table that are to change. */
    | { readonly kind: "changes"; readonly write: number }
    | { readonly kind: "check"; readonly check: number; readonly condition: string }
    | ({ readonly kind: "deliver"; readonly delivery: number } & Pick<DeliveryPlan, "schema" | "partitionBy">)
    | { readonly kind: "count"; readonly counter: string }
    /** The rows that have a `REASON`. Their `LINE`, if they have one, counts in the input `scan`. */
    | { readonly kind: "reject"; readonly scan?: number; readonly warn?: string }
  );

export interface PipelineStage {
  readonly kind: "pipeline";
  readonly label: string;
  /** One task does it all. */
  readonly single: boolean;
  /** Its results are the same in whatever order its rows come, so its one task may use several threads. */
  readonly anyOrder?: boolean;
  /** What it does in one task because that cannot be spread. */
  readonly fallback?: string;
  /** It gives rows even for no input, so it has a task even then. */
  readonly runsIfEmpty?: boolean;
  /** What its label is made of, if that depends on choices. */
  readonly actions?: readonly ({ readonly action: string } & Conditional)[];
  readonly inputs: readonly StageInput[];
  readonly steps: readonly Step[];
  readonly sinks: readonly Sink[];
}

/** Joins the small files that tasks have left for a table, and rewrites those of its own that an edit changes. */
export interface MergeStage {
  readonly kind: "merge";
  readonly label: string;
}

/** Turns a scan's packed pieces into ones that several tasks can share. */
export interface UnpackStage {
  readonly kind: "unpack";
  readonly label: string;
  readonly scan: number;
}

export type Stage = UnpackStage | PipelineStage | MergeStage;

export interface WritePlan extends TableTarget, WrittenShape, LineagePlan {
  readonly mode: WriteMode;
  readonly print: boolean;
  /** Opaque to the engine, which only stores it. */
  readonly chart?: object;
  /** What must hold of the table, whatever the write has read. */
  readonly guards?: readonly Requirement[];
  readonly advances?: readonly Advance[];
  readonly edit?: Edit;
  /** For an upsert, whose tasks only spool its rows. Later ones match those to the table's. */
  readonly key?: Schema;
  /** SQL over a row. Of two rows with one key, the one for which it is less stays. */
  readonly preference?: string;
  /** SQL over a row: it deletes the rows with its key, and is not written. Never null. */
  readonly deletes?: string;
  /** Found when the run was planned. */
  readonly warnings?: readonly string[];
}

/** Everything that can be decided before any task has run. Stages, scans and the rest are known by their index. */
export interface PhysicalPlan {
  readonly tuning: Tuning;
  readonly sources: readonly LoadedSource[];
  readonly scans: readonly ScanPlan[];
  readonly exchanges: readonly Exchange[];
  readonly choices?: readonly SizeChoice[];
  /** Each comes after those that it reads from. */
  readonly stages: readonly Stage[];
  readonly writes: readonly WritePlan[];
  readonly deliveries?: readonly DeliveryPlan[];
  readonly checks?: readonly CheckPlan[];
  /** The columns of the rows that it selects, if it does. */
  readonly result?: Schema;
  /** By write, for those that are edits. */
  readonly edited?: Readonly<Record<number, EditedFiles>>;
  /** Reported even if they stay at 0. */
  readonly counters: readonly string[];
}
