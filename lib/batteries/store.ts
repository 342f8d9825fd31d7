import pMap from "p-map";
import { JobError, UsageError } from "../base/errors.js";
import type { Driver } from "../runs/records.js";
import { whyStopped } from "../runs/status.js";
import { encodeRecord, findRecord } from "../storage/records.js";
import { SMALL_REQUESTS_AT_ONCE, type Storage } from "../storage/storage.js";
import type { Battery } from "./check.js";
import type { Combination } from "./combinations.js";

export interface BatteryRun {
  /** Its index among the record's combinations. */
  readonly combination: number;
  /** From 1. */
  readonly repeat: number;
  readonly status: "succeeded" | "failed";
  /** Absent if the run could not be started. */
  readonly runId?: string;
  readonly error?: string;
  readonly seconds?: number;
  /** Rows read. Absent if the job's readers do not count them. */
  readonly rows?: number;
  /** At list prices. */
  readonly usd?: number;
}

/** Written again after each run, so that a battery can be followed, and one that is cut short keeps what it has. */
export interface BatteryRecord {
  readonly batteryId: string;
  readonly definition: Battery["definition"];
  /** `failed` if any run has, once all have ended. */
  readonly status: "running" | "succeeded" | "failed" | "stopped";
  /** Why it could not begin its runs. */
  readonly error?: string;
  readonly warnings: readonly string[];
  readonly startedAt: string;
  readonly driver: Driver;
  /** Where the jobs ran, in words. */
  readonly machine: string;
  readonly combinations: readonly Combination[];
  /** How many runs it will have. */
  readonly total: number;
  readonly runs: readonly BatteryRun[];
}

const PREFIX = "batteries/";

function keyOf(batteryId: string): string {
  if (!/^[\w-]{1,70}$/.test(batteryId)) throw new UsageError(`"${batteryId}" is not a battery's id`);
  return `${PREFIX}${batteryId}.json`;
}

export function saveBattery(lake: Storage, record: BatteryRecord): Promise<void> {
  return lake.put(keyOf(record.batteryId), encodeRecord(record));
}

/** A battery whose process has died is never reported as running. */
export async function readBattery(lake: Storage, batteryId: string): Promise<BatteryRecord> {
  const record = await findRecord<BatteryRecord>(lake, keyOf(batteryId));
  if (!record) throw new JobError(`there is no battery ${batteryId} in ${lake.address("")}`);
  if (record.status !== "running" || !(await whyStopped(record))) return record;
  // It may have finished since it was read.
  const last = (await findRecord<BatteryRecord>(lake, keyOf(batteryId))) ?? record;
  return last.status === "running" ? { ...last, status: "stopped" } : last;
}

/** Newest first. */
export async function listBatteries(lake: Storage, limit = 50): Promise<BatteryRecord[]> {
  const ids = (await lake.children(PREFIX)).flatMap((name) => /^([\w-]+)\.json$/.exec(name)?.[1] ?? []);
  return pMap(ids.reverse().slice(0, limit), (id) => readBattery(lake, id), { concurrency: SMALL_REQUESTS_AT_ONCE });
}
