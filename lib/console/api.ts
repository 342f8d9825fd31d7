// The types of the JSON that the server and the pages exchange.
import type { CombinationResult } from "../batteries/results.js";
import type { BatteryRecord } from "../batteries/store.js";
import type { TableInfo } from "../dataset/job.js";
import type { RunSummary, StageSummary } from "../runs/records.js";
import type { Schema } from "../sql/schema.js";

export interface About {
  readonly version: string;
  readonly node: string;
  readonly lake: string;
  /** The lake or the stack, as the user named it. */
  readonly place: string;
  readonly stack?: string;
  readonly jobs?: string;
  /** The file picker starts here, and cannot leave. */
  readonly folder: string;
}

export type RunLine = Pick<RunSummary, "runId" | "job" | "status" | "trigger" | "startedAt" | "seconds" | "cost">;

export interface RunPage {
  readonly runs: readonly RunLine[];
  /** The `before` of the next page, if there is one. */
  readonly older?: string;
}

export interface StageNode {
  /** From 0, as in the plan. */
  readonly stage: number;
  readonly label: string;
  readonly after: readonly number[];
  /** Absent until the stage is planned. */
  readonly summary?: StageSummary;
}

export interface RunDetail extends RunSummary {
  readonly attempts: number;
  /** Without the stages that turned out to have nothing to do. */
  readonly graph: readonly StageNode[];
}

export interface TaskBar {
  readonly stage: number;
  readonly task: number;
  /** Seconds into the run, less the pauses between its attempts. */
  readonly start: number;
  readonly seconds: number;
  readonly tries: number;
  readonly split: boolean;
  readonly rows: number;
  readonly bytesRead: number;
  readonly peakMemoryBytes: number;
}

/** What was typed or chosen, by the name of the field. A field that is left out takes its default. */
export type FormValues = Readonly<Record<string, string | readonly string[]>>;

export interface FormField {
  readonly name: string;
  readonly flag: string;
  readonly kind: "text" | "number" | "boolean" | "path" | "json";
  readonly many: boolean;
  readonly required: boolean;
  readonly help: string;
  readonly default?: string;
  readonly choices?: readonly string[];
  /** The field matters only while these others have these values. */
  readonly appliesTo?: Readonly<Record<string, string>>;
}

export interface JobForm {
  readonly name: string;
  readonly description: string;
  /** Whether the job's parameters mark it as one to offer for experiments. */
  readonly experiment: boolean;
  readonly params: readonly FormField[];
  readonly options: readonly FormField[];
}

export interface FilledForm {
  readonly job: string;
  readonly params: FormValues;
  readonly options: FormValues;
}

export interface FormCheck {
  /** By flag. What is wrong with the form as a whole is under "". */
  readonly errors: Readonly<Record<string, string>>;
  /** Set only if the form has no errors, so that a secret typed in place of its reference is never shown. */
  readonly command?: string;
}

export interface Folder {
  readonly path: string;
  readonly parent?: string;
  readonly entries: readonly { readonly name: string; readonly path: string; readonly bytes?: number }[];
  /** How many entries are left out. */
  readonly more: number;
}

export interface TableLine extends Omit<TableInfo, "partitions" | "metadata" | "columns"> {
  readonly picture?: string;
}

export interface PartitionLine {
  readonly values: readonly (string | null)[];
  readonly rows: number;
  readonly files: number;
  readonly bytes: number;
}

export interface TableDetail extends TableLine, Pick<TableInfo, "columns" | "metadata"> {
  /** Only the first few. */
  readonly partitions: readonly PartitionLine[];
  readonly partitionCount: number;
  readonly formats: readonly string[];
}

export interface Rows {
  readonly columns: Schema;
  /** As text, cut short if it is long. */
  readonly rows: readonly (readonly (string | null)[])[];
  readonly more: boolean;
}

export interface PageOfRows extends Rows {
  readonly offset: number;
}

/** One of the columns that choose what a picture shows. */
export interface Choice {
  readonly column: string;
  readonly isTime: boolean;
  /** Only the first few, ascending. */
  readonly values: readonly string[];
  readonly more: boolean;
}

export interface BatteryForm {
  readonly name: string;
  readonly job: string;
  /** The job's parameters, for each way to run it. */
  readonly entries: readonly FormValues[];
  /** `workers`, `partitions` and `repeats`. */
  readonly settings: FormValues;
}

export interface BatteryLine extends Pick<BatteryRecord, "batteryId" | "status" | "startedAt" | "total"> {
  readonly name: string;
  readonly job: string;
  readonly done: number;
}

export interface BatteryDetail extends BatteryLine, Pick<BatteryRecord, "error" | "warnings" | "machine"> {
  readonly results: readonly CombinationResult[];
  /** Absent if it has steps that the form cannot hold. */
  readonly form?: BatteryForm;
}

/** Compares the results of a battery's runs, not their times. */
export interface Comparison extends Rows {
  readonly title: string;
  readonly svg: string;
}
