import type { ExhaustedResource } from "../base/resource-exhausted.js";
import type { Cost, Usage } from "../cost/usage.js";
import type { DeliveryOutput } from "../plan/delivery.js";
import type { PhysicalPlan, Tuning } from "../plan/physical.js";
import type { RowWarning, StagePlan, TaskOutput, TaskPlan } from "../plan/task.js";
import type { Footprint } from "../script/footprint.js";
import type { ScriptSource } from "../script/source.js";
import type { SourceVersion } from "../storage/inputs.js";
import type { Traffic } from "../storage/storage.js";
import type { Outstanding } from "../tables/change.js";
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
  /** For `onlyNew`: see `RunOptions`. */
  readonly fullRefresh?: boolean;
  readonly ignoreChanges?: boolean;
  /** What started it: `command`, `library`, and so on. */
  readonly trigger: string;
  /** What each file that was uploaded for this run is a copy of, by its address in the lake. */
  readonly uploads?: Readonly<Record<string, SourceVersion>>;
  /** For a step's job that may not be exported: its pipeline, and its place in that one's steps and in theirs. */
  readonly within?: Pick<RunRequest, "job" | "params"> & { readonly path: readonly number[] };
  /** Present for a step of a pipeline, or an interval of a backfill. */
  readonly parent?: { readonly step: string; readonly log: StepLogPlace };
  /** The run has a step for each interval, and each of those is a run of the job. */
  readonly backfill?: Backfill;
}

export interface Backfill {
  readonly each: "hour" | "day" | "month";
  /** The names of the first and the last interval. */
  readonly from: string;
  readonly to: string;
  readonly atOnce: number;
  readonly redo?: boolean;
  /** The same for all backfills that would do the same for an interval. */
  readonly key: string;
  readonly steps: readonly StepPlan[];
}

export interface RunPlan {
  readonly plan: PhysicalPlan;
  /** The plan's stages before this one only hold the places of earlier rounds'. */
  readonly firstStage?: number;
  /** What the job's `inspect` returned. */
  readonly facts?: unknown;
  readonly codeVersion: string;
  readonly engineVersion?: string;
}

/**
 * A further plan that the commit has asked for. Its stages are numbered on from those of the round before.
 * With `conflict` it is the whole job's again, and otherwise it does what is `outstanding` of the last such plan.
 */
export interface Round {
  readonly firstStage: number;
  readonly conflict?: string;
  readonly outstanding?: readonly Outstanding[];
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
  /** A second copy finished before the first. */
  readonly speculative?: boolean;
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
  /** What a pipeline's resume adds to the requests of the steps that are left. */
  readonly forSteps?: Pick<RunRequest, "fullRefresh" | "ignoreChanges">;
  /** A step shares the limit of this wave. */
  readonly budget?: WavePointer;
  /** A step's share of the tasks that may run at once. */
  readonly concurrency?: number;
}

export interface Failure {
  readonly message: string;
  /** The fault is in how the job was called. */
  readonly wrongUse?: boolean;
  /** It was stopped by `--max-cost`. */
  readonly overBudget?: boolean;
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
  /** A second copy of a slow task. It may store the task's result, but never fails or splits the task. */
  readonly speculative?: boolean;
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
  /** The pipeline's or backfill's run that this is a step of. */
  readonly parent?: string;
  /** Of a pipeline or a backfill, which has no stages. Its outputs, warnings, counters and cost are those of its steps. */
  readonly steps?: readonly StepSummary[];
  /** The earlier run of a pipeline that it has had to wait for, until its own first step starts. */
  readonly waitingFor?: string;
  readonly backfill?: Pick<Backfill, "each" | "from" | "to"> & { readonly inTurnBecause?: string };
}

export interface StepSummary {
  readonly name: string;
  readonly job: string;
  readonly after: readonly string[];
  /** It is skipped if an earlier backfill has done it. */
  readonly status: RunSummary["status"] | "pending" | "skipped";
  readonly runId?: string;
  readonly seconds?: number;
  readonly error?: Failure;
}

/* A pipeline's run, or a backfill's, has steps in place of stages. Each step is a run of its own. */

export interface StepPlan {
  /** Unique in its run. A resume knows a finished step by it. */
  readonly name: string;
  readonly request: Pick<RunRequest, "job" | "params" | "within" | "uploads">;
  readonly after: readonly string[];
}

/** Made for each attempt, so that a resume may follow a change to the code. */
export interface StepsPlan {
  /** By depth, so each comes after those that it follows. */
  readonly steps: readonly StepPlan[];
  /** Of all the steps. Absent if some step's tables cannot be known before it runs. */
  readonly footprint?: Footprint;
}

/** Steps that are started together. The next wave is chosen when they have all ended. */
export interface Wave {
  readonly steps: readonly { readonly name: string; readonly request: Omit<RunRequest, "runId"> }[];
  /** Where the next wave starts in the plan. */
  readonly end: number;
  readonly atOnce: number;
  /** One step that does not succeed stops the rest. */
  readonly isChain: boolean;
  /** How many tasks each step may run at once. */
  readonly concurrency: number;
  readonly log: StepLogPlace;
  /** US dollars that earlier attempts have spent on these steps, and that the run has on anything else. */
  readonly spentBefore: number;
  readonly spentElsewhere: number;
  /** The wave that has the limit: this one, or that of the backfill which this pipeline's run is in. */
  readonly budget?: WavePointer;
  readonly maxCost?: number;
}

/** Where the tries at some steps are recorded, and for whom. */
export interface StepLogPlace {
  readonly prefix: string;
  /** The run whose steps they are. */
  readonly runId: string;
  /** The run that was asked for: that one, or its backfill. */
  readonly root: string;
  readonly inBackfill?: boolean;
  /** What was done for any other root does not count. */
  readonly redo?: boolean;
}

/** An attempt at a step's run. */
export interface StepTry extends AttemptPointer {
  readonly start: AttemptStart;
  readonly by: AttemptPointer;
  readonly root: string;
}

export interface WavePointer extends AttemptPointer {
  /** From 0. */
  readonly wave: number;
}
