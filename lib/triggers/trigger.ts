import { createHash } from "node:crypto";
import { UsageError } from "../base/errors.js";
import type { RunRequest } from "../runs/records.js";
import { newRunId } from "../runs/run-store.js";
import { launchRun } from "../runs/stack/launch.js";
import { isBookkeeping } from "../storage/inputs.js";
import type { Storage } from "../storage/storage.js";
import { Stores, splitS3 } from "../storage/stores.js";
import { findArrival } from "./arrival.js";
import {
  REQUESTS_PREFIX,
  type RequestEvent,
  type RunSpec,
  type ScheduleEvent,
  type SuccessEvent,
  type TriggerEvent,
  type UploadEvent,
} from "./events.js";
import { fillRunSpec } from "./placeholders.js";
import { readRequest } from "./request-file.js";

export interface TriggerSettings {
  readonly lake: string;
  readonly stateMachineArn: string;
  /** What a request file may start. */
  readonly requestable: readonly RunSpec[];
}

/** The run that an event calls for. */
interface TriggeredRun extends Pick<RunRequest, "runId" | "uploads"> {
  /** Throws a `UsageError` if the uploader is to blame. */
  order(): RunSpec | Promise<RunSpec>;
}

/** No job can have this name, so resuming a refused run starts nothing. */
const REFUSED: RunSpec = { job: "(refused)", params: {} };

/** Starts the run that an event calls for, if any, and returns its id. Idempotent for one event. */
export async function trigger(event: TriggerEvent, settings: TriggerSettings): Promise<string | undefined> {
  const { lake } = await Stores.open(settings.lake);
  const call = "object" in event ? await callForObject(event, lake, settings.requestable) : callAt(event);
  if (!call) return undefined;

  const request = { runId: call.runId, uploads: call.uploads, trigger: event.kind, tuning: {} };
  const { order: spec, refusal } = await decide(call);
  await launchRun(lake, settings.stateMachineArn, { ...spec, ...request }, refusal);
  return call.runId;
}

async function decide(call: TriggeredRun): Promise<{ order: RunSpec; refusal?: string }> {
  try {
    return { order: await call.order() };
  } catch (error) {
    if (error instanceof UsageError) return { order: REFUSED, refusal: error.message };
    throw error;
  }
}

function callAt(event: ScheduleEvent | SuccessEvent): TriggeredRun {
  const [time, spec] = [new Date(event.time), event.order];
  if (event.kind === "success") return { runId: runIdFor(time, spec, event.runId), order: () => spec };
  return { runId: runIdFor(time, spec), order: () => fillRunSpec(spec, { time }) };
}

async function callForObject(
  event: UploadEvent | RequestEvent,
  lake: Storage,
  requestable: readonly RunSpec[],
): Promise<TriggeredRun | undefined> {
  const arrival = await findArrival(splitS3(lake.address("")).bucket, event.object);
  if (!arrival) return undefined;
  const { key, etag, versionId, modified } = arrival;
  const path = key.slice((event.kind === "upload" ? event.prefix : REQUESTS_PREFIX).length);
  if (isFolderMarker(key) || isBookkeeping(path)) return undefined;

  // With the ETag alone, the last of the uploads A, B, A would be skipped as the first while B was not yet committed.
  const version = `${etag} ${versionId}`;
  const runId = runIdFor(new Date(modified), key, version, event.kind === "upload" && event.order);
  if (event.kind === "request") return { runId, order: () => readRequest(lake, arrival, requestable) };
  // Jobs read the latest version, which has an event of its own.
  if (!arrival.isLatest) return undefined;
  const url = lake.address(key);
  return {
    runId,
    uploads: { [url]: { address: url, version, modified } },
    order: () => fillRunSpec(event.order, { upload: { url, path } }),
  };
}

/** The empty objects that the S3 console and Hadoop make for folders. */
function isFolderMarker(key: string): boolean {
  return key.endsWith("/") || key.endsWith("_$folder$");
}

function runIdFor(time: Date, ...cause: unknown[]): string {
  return newRunId(time, createHash("sha256").update(JSON.stringify(cause)).digest("hex").slice(0, 12));
}
