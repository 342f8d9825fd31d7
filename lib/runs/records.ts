import type { ExhaustedResource } from "../base/resource-exhausted.js";
import type { Cost, Usage } from "../cost/usage.js";
import type { DeliveryOutput } from "../plan/delivery.js";
import type { PhysicalPlan, Tuning } from "../plan/physical.js";
import type { RowWarning, StagePlan, TaskOutput, TaskPlan } from "../plan/task.js";
import type { ScriptSource } from "../script/source.js";
import type { SourceVersion } from "../storage/inputs.js";
import type { Traffic } from "../storage/storage.js";
import type { TableOutput } from "../tables/manifest.js";

/** What was asked for. */
export interface RunRequest {
  readonly runId: string;
  readonly job: string;
  /** The script of a `shoal sql` run, whose job is in no module. */
  readonly script?: ScriptSource;
  /** As given: defaults are filled in whenever the job is built. */
  readonly params: Readonly<Record<string, unknown>>;
  /** Another name for the job's table or, if it writes several, a prefix. */
  readonly output?: string;
  readonly tuning: Tuning;
  /** US dollars. The run stops before a stage that would take it past this. */
  readonly maxCost?: number;
  /** Appends load their files even if their tables have them. */
  readonly reload?: boolean;
  /** What started it: `command`, `library`, and so on. */
  readonly trigger: string;
  /** What each file that was uploaded for this run is a copy of, by its address in the lake. */
  readonly uploads?: Readonly<Record<string, SourceVersion>>;
}

export interface RunPlan {
  readonly plan: PhysicalPlan;
  /** What the job's `inspect` returned. */
  readonly facts?: unknown;
  readonly codeVersion: string;
  readonly engineVersion?: string;
}

export interface StoredStage extends StagePlan {
  /**
   * Names the objects that hold its tasks. A planner that lost the race for this record wrote a list that is never
   * read.
   */
  readonly taskList: string;
  /** What its tasks are expected to use. */
  readonly modelled?: Usage;
  readonly facts?: unknown;
  readonly codeVersion: string;
}

/** The first try to store this wins the task. The output of any other try is ignored. */
export interface TaskResult extends TaskOutput {
  /** The task ran out of something, and has no output. Two others take its place. */
  readonly split?: { readonly shortage: ExhaustedResource; readonly halves: readonly [TaskPlan, TaskPlan] };
  /** How many tries failed before this one. */
  readonly retries?: number;
  readonly startedAt: string;
  readonly seconds: number;
  readonly peakMemoryBytes: number;
  readonly traffic: Traffic;
  readonly usage: Usage;
}

export interface StageSummary {
  readonly label: string;
  readonly tasks: number;
  readonly tasksDone: number;
  /** How many tasks ran out of memory, disk or time, and were halved. Each adds one to `tasks`. */
  readonly splits?: number;
  /** Rows shuffled or written. */
  readonly rows: number;
  readonly bytesRead: number;
  readonly bytesWritten: number;
  readonly requests: number;
  /** From the start of its first task to the end of its last. */
  readonly seconds: number;
  /** Of the largest worker process. */
  readonly peakMemoryBytes: number;
}

export interface StageResult extends Pick<TaskOutput, "tallies" | "malformed"> {
  readonly summary: StageSummary;
  readonly warnings: readonly RowWarning[];
  readonly droppedRows?: boolean;
  readonly counters: Readonly<Record<string, number>>;
  readonly usage: Usage;
}

/**
 * The process or execution that drives an attempt. If it is gone and the attempt has not ended, the attempt has failed.
 */
export type Driver =
  | { readonly kind: "process"; readonly host: string; readonly pid: number }
  | { readonly kind: "execution"; readonly arn: string };

/** A run has one attempt, and another each time that it is resumed. */
export interface AttemptStart {
  readonly startedAt: string;
  readonly driver: Driver;
  /** Overrides the request's limit. */
  readonly maxCost?: number;
}

export interface Failure {
  readonly message: string;
  /** The fault is in how the job was called. */
  readonly wrongUse?: boolean;
  /** For `--verbose`. */
  readonly trace?: string;
  readonly stage?: number;
  readonly task?: number;
}

/** Decided once for each attempt, so that a run cannot be both cancelled and committed. */
export type AttemptOutcome = { readonly at: string } & (
  | { readonly kind: "commit" | "cancelled" }
  | { readonly kind: "failed"; readonly error: Failure }
);

/** All that travels through Step Functions is pointers like this one. */
export interface AttemptPointer {
  readonly runId: string;
  readonly attempt: number;
}

/** Where a task's plan lies in its stage's task list. */
export interface TaskItem {
  readonly task: number;
  readonly start: number;
  readonly end: number;
}

/** An item of the list that a Map reads. */
export interface QueuedTask extends TaskItem {
  readonly stage: number;
}

export interface TaskPointer extends AttemptPointer {
  readonly stage: number;
  readonly item: TaskItem;
  readonly retries?: number;
}

export interface RunSummary {
  readonly runId: string;
  readonly job: string;
  /** The script, for a run of `shoal sql`. */
  readonly sql?: string;
  readonly params: Readonly<Record<string, unknown>>;
  readonly trigger: string;
  readonly status: "running" | "succeeded" | "failed" | "cancelled";
  /** Of the latest attempt. */
  readonly startedAt: string;
  readonly seconds: number;
  readonly error?: Failure;
  readonly warnings: readonly string[];
  readonly counters: Readonly<Record<string, number>>;
  readonly outputs: readonly TableOutput[];
  /** What `writeFiles` wrote, if the job has any. */
  readonly deliveries?: readonly DeliveryOutput[];
  readonly stages: readonly StageSummary[];
  readonly cost: Cost;
}
