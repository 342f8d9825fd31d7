import { JobError } from "../base/errors.js";
import { MissingObjectError, type Storage } from "./storage.js";

/**
 * The version of every record in a lake: manifests, plans and the rest. Version 2 only adds fields, so a record of
 * version 1 is read as it stands. Shoal 0.1.0 must refuse version 2, or its next commit would drop those fields.
 */
const FORMAT_VERSION = 2;

export function encodeRecord(record: object): string {
  return JSON.stringify({ formatVersion: FORMAT_VERSION, ...record });
}

export async function readRecord<T>(storage: Storage, key: string): Promise<T> {
  const text = (await storage.read(key)).toString();
  let parsed: { formatVersion?: unknown };
  try {
    parsed = JSON.parse(text) ?? {};
  } catch (error) {
    throw new JobError(`${storage.address(key)} is damaged: it is not JSON`, { cause: error });
  }
  const { formatVersion, ...record } = parsed;
  if (formatVersion === 1 || formatVersion === FORMAT_VERSION) return record as T;
  if (typeof formatVersion !== "number") throw new JobError(`${storage.address(key)} was not written by Shoal`);
  throw new JobError(
    `${storage.address(key)} has format version ${formatVersion}, and this Shoal reads up to ${FORMAT_VERSION}. Upgrade Shoal`,
  );
}

export async function findRecord<T>(storage: Storage, key: string): Promise<T | undefined> {
  try {
    return await readRecord<T>(storage, key);
  } catch (error) {
    if (error instanceof MissingObjectError) return undefined;
    throw error;
  }
}

/** Writes a record unless its key is taken. Returns the record that is stored, old or new. */
export async function putRecordIfAbsent<T extends object>(storage: Storage, key: string, record: T): Promise<T> {
  return (await storage.create(key, encodeRecord(record))) ? record : readRecord<T>(storage, key);
}

/** Makes a record once. Everyone who asks, at any time, gets the same one. */
export async function recordOnce<T extends object>(storage: Storage, key: string, make: () => Promise<T>): Promise<T> {
  return (await findRecord<T>(storage, key)) ?? putRecordIfAbsent(storage, key, await make());
}
