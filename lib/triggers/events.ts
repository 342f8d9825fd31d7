import type { RunRequest } from "../runs/records.js";

/** The run that a trigger starts. Its parameters may hold placeholders. */
export type RunSpec = Pick<RunRequest, "job" | "params" | "output" | "maxCost" | "reload">;

/** The `detail.object` of S3's "Object Created". */
export interface CreatedObject {
  readonly key: string;
  readonly etag?: string;
  readonly "version-id"?: string;
}

export interface UploadEvent {
  readonly kind: "upload";
  readonly object: CreatedObject;
  readonly prefix: string;
  readonly order: RunSpec;
}

export interface RequestEvent {
  readonly kind: "request";
  readonly object: CreatedObject;
}

export interface ScheduleEvent {
  readonly kind: "schedule";
  /** When it was due, however late or often it is delivered. */
  readonly time: string;
  readonly order: RunSpec;
}

export interface SuccessEvent {
  readonly kind: "success";
  /** The run that has succeeded, and when. */
  readonly runId: string;
  readonly time: string;
  readonly order: RunSpec;
}

/** What a rule of the stack makes of EventBridge's event. */
export type TriggerEvent = UploadEvent | RequestEvent | ScheduleEvent | SuccessEvent;

export interface EndedEvent {
  /** The name of an execution. */
  readonly ended: string;
}

export const RUN_ENDED = { source: "shoal", detailType: "Run Ended" } as const;

/** The `detail` of the event that each attempt at a run ends with. Parameters stay out of it: they may be confidential. */
export interface RunEnded {
  readonly job: string;
  readonly status: "succeeded" | "failed" | "cancelled";
  /** Of a failure. */
  readonly cause?: string;
  /** To look further. */
  readonly command: string;
  readonly stack: string;
  readonly runId: string;
  readonly attempt: number;
  readonly trigger: string;
  /** The pipeline's or backfill's run that it is a step of. */
  readonly parent?: string;
  readonly endedAt: string;
  readonly seconds: number;
  /** At list prices. */
  readonly usd: number;
  /** The first 100 that it wrote. */
  readonly tables: readonly string[];
}

export const REQUESTS_PREFIX = "inbox/requests/";
