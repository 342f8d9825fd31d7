import { setTimeout as sleep } from "node:timers/promises";
import pMap from "p-map";
import { JobError } from "../base/errors.js";
import { encodeRecord, findRecord, readRecord } from "../storage/records.js";
import { MissingObjectError, SMALL_REQUESTS_AT_ONCE, type StagedFile, type Storage } from "../storage/storage.js";
import { fallbackFor } from "./fallback.js";
import { requireTableName, tablePrefix } from "./layout.js";
import type { CommitRecord } from "./manifest.js";
import { sealed } from "./segments.js";
import type { Pending, StoredManifest, Superseded } from "./stored-manifest.js";
import { versionOf } from "./versions.js";

/*
 * Each version of a manifest is an object of its own, written only if its name is free. That needs no lock, in a
 * folder or on S3. An old version is emptied, not deleted, so that a slow writer can never take its name.
 * The version before a pending one is kept until that is finished, to fall back to.
 */

/** Names count down from here, so that the newest version is the first in a listing. */
const LAST_VERSION = 9_999_999_999;
const GRACE_MS = 5000;
const GRACE_MS_PER_FILE = 20;
const POLL_MS = 50;
/** Polling backs off to this: many writers may wait on a pending commit, and their requests would slow it down. */
const SLOWEST_POLL_MS = 400;
const MOST_LISTED = 256;

const manifestsOf = (table: string): string => `catalog/${requireTableName(table)}/manifests/`;
const manifestKey = (table: string, version: number): string => `${manifestsOf(table)}${LAST_VERSION - version}.json`;
const outputKey = (table: string, runId: string): string => `catalog/${table}/commits/${runId}.json`;
/** What undoes the commit that made this version. */
export const undoKey = (table: string, version: number): string => `catalog/${table}/history/${version}.json`;

/** Every file of the manifest is in place: a commit that was left half done is first finished, or else undone. */
export async function readNewest(lake: Storage, table: string): Promise<StoredManifest | undefined> {
  let firstSeen = 0;
  let polls = 0;
  let emptied: string | undefined;
  for (let last: string | undefined; ; ) {
    const name = await (emptied ? listedFirst : newestName)(lake, table);
    if (name === undefined) return undefined;
    if (name !== last) firstSeen = Date.now();
    const manifest = await readRecord<StoredManifest | Superseded>(lake, manifestsOf(table) + name);
    if ("superseded" in manifest) {
      // This version's successor may be newer than the listing, so only a listing made after this read can prove it
      // lost.
      if (name === emptied) throw new JobError(`the newest manifest in ${lake.address(manifestsOf(table))} is missing`);
      emptied = name;
    } else if (!manifest.pending) return manifest;
    else if (mayBeInProgress(manifest, manifest.pending, firstSeen))
      await sleep(Math.min(SLOWEST_POLL_MS, POLL_MS * ++polls) * (1 + Math.random()));
    else await finishCommit(lake, manifest, manifest.pending);
    last = name;
  }
}

/**
 * Give the writer a while to finish its own commit: AWS does not say how S3 handles two concurrent completions of one
 * upload.
 */
function mayBeInProgress({ writtenBy }: StoredManifest, { publish, retire }: Pending, firstSeen: number): boolean {
  const since = Math.min(firstSeen, Date.parse(writtenBy.at));
  return Date.now() - since < GRACE_MS + GRACE_MS_PER_FILE * (publish.length + retire.length);
}

/** The commit point. False if another writer took this version first. */
export async function putVersionIfAbsent(lake: Storage, manifest: StoredManifest): Promise<boolean> {
  const { table, version } = manifest;
  if (!(await lake.create(manifestKey(table, version), encodeRecord(manifest), { durable: true }))) return false;
  if (!manifest.pending) await Promise.all([1, 2].map((back) => empty(lake, table, version - back)));
  return true;
}

async function empty(lake: Storage, table: string, version: number): Promise<void> {
  if (version > 0) await lake.put(manifestKey(table, version), encodeRecord({ superseded: true }));
}

/** What a run committed to a table, if it did. Conclusive only after `readNewest`. */
export function findOutput(lake: Storage, table: string, runId: string): Promise<CommitRecord | undefined> {
  return findRecord(lake, outputKey(table, runId));
}

export async function recordOutput(lake: Storage, runId: string, output: CommitRecord): Promise<void> {
  await lake.create(outputKey(output.table, runId), encodeRecord(output));
}

/** False if a staged file is gone for good, and the table has fallen back to its last whole version. */
export async function finishCommit(lake: Storage, manifest: StoredManifest, pending: Pending): Promise<boolean> {
  const { table, version, writtenBy } = manifest;
  const versionIds = new Map<string, string | undefined>();
  // All that can be published is, even if some cannot: a slower finisher then has nothing to add after a fallback.
  const publish = (file: StagedFile): Promise<unknown> =>
    lake.publish(file).then(
      (versionId) => versionIds.set(file.key, versionId),
      (error) => error instanceof MissingObjectError || Promise.reject(error),
    );
  await pMap(pending.publish, publish, { concurrency: SMALL_REQUESTS_AT_ONCE });
  if (versionIds.size < pending.publish.length) {
    await fallBack(lake, manifest, pending, [...versionIds.keys()]);
    return (await findOutput(lake, table, writtenBy.runId)) !== undefined;
  }
  await pMap(pending.retire, (key) => lake.retire(key), { concurrency: SMALL_REQUESTS_AT_ONCE });
  if (pending.undo)
    await lake.create(undoKey(table, versionOf(manifest)), encodeRecord({ ...pending.undo, at: writtenBy.at }));
  if (pending.output) await recordOutput(lake, writtenBy.runId, pending.output);
  const files = manifest.files.map((file) => ({ ...file, versionId: versionIds.get(file.key) ?? file.versionId }));
  await putVersionIfAbsent(lake, await sealed(lake, { ...manifest, version: version + 1, files, pending: undefined }));
  return true;
}

/** Undoes a commit that cannot be finished. It has retired nothing, since that comes after all is published. */
async function fallBack(lake: Storage, broken: StoredManifest, pending: Pending, published: string[]): Promise<void> {
  const { table, version } = broken;
  const [previous, replaced] = await Promise.all([
    version > 1 ? readRecord<StoredManifest | Superseded>(lake, manifestKey(table, version - 1)) : undefined,
    pMap(pending.retire, (key) => lake.stat(key), { concurrency: SMALL_REQUESTS_AT_ONCE }),
  ]);
  // Others have undone this commit, or have finished it and then replaced the file.
  if (manifestsOf(table) + (await newestName(lake, table)) !== manifestKey(table, version)) return;
  const hasOldFiles = !replaced.includes(undefined);
  const whole = hasOldFiles && fallbackFor(broken, pending, previous);
  if (!whole) {
    // The folder then holds just the old version, for its user to recover.
    if (hasOldFiles) await pMap(published, (key) => lake.retire(key), { concurrency: SMALL_REQUESTS_AT_ONCE });
    throw new JobError(
      `table ${table} has lost files of its last commit, and the version before cannot be restored. ` +
        `Ingest what ${lake.address(tablePrefix(table))} holds into another table, and then remove ${lake.address(`catalog/${table}`)}`,
    );
  }
  const undo = { publish: [], retire: published };
  const manifest = { ...whole, version: version + 1, pending: undo };
  if (!(await putVersionIfAbsent(lake, manifest))) return;
  await empty(lake, table, version - 1);
  await finishCommit(lake, manifest, undo);
}

/** A folder cannot list just its first names, so among many the newest is searched for. Versions have no gaps. */
async function newestName(lake: Storage, table: string): Promise<string | undefined> {
  const exists = async (version: number): Promise<boolean> =>
    (await lake.stat(manifestKey(table, version))) !== undefined;
  if (!lake.listsWhole || !(await exists(MOST_LISTED))) return listedFirst(lake, table);
  let [found, missing] = [MOST_LISTED, 4 * MOST_LISTED];
  while (await exists(missing)) [found, missing] = [missing, 4 * missing];
  while (missing - found > 1) {
    const middle = Math.floor((found + missing) / 2);
    [found, missing] = (await exists(middle)) ? [middle, missing] : [found, middle];
  }
  return manifestKey(table, found).slice(manifestsOf(table).length);
}

async function listedFirst(lake: Storage, table: string): Promise<string | undefined> {
  // A file manager may leave a hidden file, which sorts first.
  return (await lake.children(manifestsOf(table), 4)).find((name) => /^\d+\.json$/.test(name));
}
