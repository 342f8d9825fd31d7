import { setTimeout as sleep } from "node:timers/promises";
import pMap from "p-map";
import { JobError } from "../base/errors.js";
import { encodeRecord, findRecord, readRecord } from "../storage/records.js";
import { MissingObjectError, SMALL_REQUESTS_AT_ONCE, type Storage } from "../storage/storage.js";
import { requireTableName } from "./layout.js";
import type { Manifest, Pending, TableOutput } from "./manifest.js";

/*
 * Each version of a manifest is an object of its own, written only if its name is free. That needs no lock, in a
 * folder or on S3. An old version is emptied, not deleted, so that a slow writer can never take its name.
 */

interface Superseded {
  readonly superseded: true;
}

/** Names count down from here, so that the newest version is the first in a listing. */
const LAST_VERSION = 9_999_999_999;
const GRACE_MS = 5000;
const GRACE_MS_PER_FILE = 20;
const POLL_MS = 50;
/** Those who keep meeting pending commits are many, and would slow the writer down with their asking. */
const SLOWEST_POLL_MS = 400;

const manifestsOf = (table: string): string => `catalog/${requireTableName(table)}/manifests/`;
const manifestKey = (table: string, version: number): string => `${manifestsOf(table)}${LAST_VERSION - version}.json`;
const outputKey = (table: string, runId: string): string => `catalog/${table}/commits/${runId}.json`;

export async function tableNames(lake: Storage): Promise<string[]> {
  return (await lake.children("catalog/")).filter((name) => !name.includes("."));
}

/** The newest manifest, with every file of it in place: a commit that was left half done is finished first. */
export async function findTable(lake: Storage, table: string): Promise<Manifest | undefined> {
  let firstSeen = 0;
  let polls = 0;
  let emptied: string | undefined;
  for (let last: string | undefined; ; ) {
    const name = await newestName(lake, table);
    if (name === undefined) return undefined;
    if (name !== last) firstSeen = Date.now();
    const manifest = await readRecord<Manifest | Superseded>(lake, manifestsOf(table) + name);
    if ("superseded" in manifest) {
      // Its successor may be newer than the listing, so only a listing made after this read can show it to be lost.
      if (name === emptied) throw new JobError(`the newest manifest in ${lake.address(manifestsOf(table))} is missing`);
      emptied = name;
    } else if (!manifest.pending) return manifest;
    else if (mayBeInProgress(manifest, manifest.pending, firstSeen))
      await sleep(Math.min(SLOWEST_POLL_MS, POLL_MS * ++polls) * (1 + Math.random()));
    else await finishCommit(lake, manifest, manifest.pending);
    last = name;
  }
}

/** Its writer gets a while to finish a commit alone: AWS does not say how S3 takes two completions of one upload at once. */
function mayBeInProgress({ writtenBy }: Manifest, { publish, retire }: Pending, firstSeen: number): boolean {
  const since = Math.min(firstSeen, Date.parse(writtenBy.at));
  return Date.now() - since < GRACE_MS + GRACE_MS_PER_FILE * (publish.length + retire.length);
}

export async function requireTable(lake: Storage, table: string): Promise<Manifest> {
  const manifest = await findTable(lake, table);
  if (manifest) return manifest;
  const names = await tableNames(lake);
  const hint = names.length > 0 ? `The tables are: ${names.join(", ")}` : "It has no tables yet";
  throw new JobError(`there is no table ${table} in ${lake.address("")}. ${hint}`);
}

/** The commit point. False if another writer took this version first. */
export async function putVersionIfAbsent(lake: Storage, manifest: Manifest): Promise<boolean> {
  const { table, version } = manifest;
  if (!(await lake.create(manifestKey(table, version), encodeRecord(manifest), { durable: true }))) return false;
  if (version > 1) await lake.put(manifestKey(table, version - 1), encodeRecord({ superseded: true }));
  return true;
}

/** What a run committed to a table, if it did. Conclusive only after `findTable`. */
export function findOutput(lake: Storage, table: string, runId: string): Promise<TableOutput | undefined> {
  return findRecord(lake, outputKey(table, runId));
}

export async function recordOutput(lake: Storage, runId: string, output: TableOutput): Promise<void> {
  await lake.create(outputKey(output.table, runId), encodeRecord(output));
}

export async function finishCommit(lake: Storage, manifest: Manifest, pending: Pending): Promise<void> {
  const { table, version } = manifest;
  const versionIds = new Map<string, string | undefined>();
  try {
    await pMap(pending.publish, async (file) => versionIds.set(file.key, await lake.publish(file)), {
      concurrency: SMALL_REQUESTS_AT_ONCE,
    });
  } catch (error) {
    // Others have finished this commit, and then replaced the file.
    const newest = manifestsOf(table) + (await newestName(lake, table));
    if (error instanceof MissingObjectError && newest !== manifestKey(table, version)) return;
    throw error;
  }
  await pMap(pending.retire, (key) => lake.retire(key), { concurrency: SMALL_REQUESTS_AT_ONCE });
  await recordOutput(lake, manifest.writtenBy.runId, pending.output);
  const files = manifest.files.map((file) => ({ ...file, versionId: versionIds.get(file.key) ?? file.versionId }));
  await putVersionIfAbsent(lake, { ...manifest, version: version + 1, files, pending: undefined });
}

async function newestName(lake: Storage, table: string): Promise<string | undefined> {
  // A file manager may leave a hidden file, which sorts first.
  return (await lake.children(manifestsOf(table), 4)).find((name) => /^\d+\.json$/.test(name));
}
