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

/** What a rule of the stack makes of EventBridge's event. */
export type TriggerEvent = UploadEvent | RequestEvent | ScheduleEvent;

export const REQUESTS_PREFIX = "inbox/requests/";
