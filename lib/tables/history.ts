import pMap from "p-map";
import { indexes } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { findRecord } from "../storage/records.js";
import { MissingObjectError, SMALL_REQUESTS_AT_ONCE, type Storage } from "../storage/storage.js";
import type { AsOf, Manifest, TableFile, TableState, VersionInfo } from "./manifest.js";
import { undoKey } from "./manifest-store.js";
import { type UndoRecord, undone } from "./stored-manifest.js";
import { DAY_MS, HISTORY_DAYS, infoOf, versionOf } from "./versions.js";

/** What undoes each commit, newest first, for as long as history lasts. */
export async function* undosOf(
  lake: Storage,
  newest: Pick<TableState, "table" | "commit">,
): AsyncGenerator<UndoRecord> {
  for (let top = versionOf(newest), batch = 1; top > 1; batch = Math.min(2 * batch, SMALL_REQUESTS_AT_ONCE)) {
    const versions = indexes(Math.min(batch, top - 1)).map((back) => top - back);
    for (const undo of await pMap(versions, (version) => findUndo(lake, newest.table, version))) {
      if (!undo) return;
      yield undo;
    }
    top -= versions.length;
  }
}

async function findUndo(lake: Storage, table: string, version: number): Promise<UndoRecord | undefined> {
  const undo = await findRecord<UndoRecord>(lake, undoKey(table, version));
  const file = undo?.filesRemoved[0]?.file;
  if (!undo || !file || Date.now() - Date.parse(undo.at) < HISTORY_DAYS * DAY_MS) return undo;
  // A bucket's lifecycle rule removes the files, and leaves the record.
  return (await isReadable(lake, file)) ? undo : undefined;
}

function isReadable(lake: Storage, { key, versionId }: TableFile): Promise<boolean> {
  return lake.read(key, { versionId, range: { start: 0, end: 1 } }).then(
    () => true,
    (error) => (error instanceof MissingObjectError ? false : Promise.reject(error)),
  );
}

/** The versions that are kept, newest first. */
export async function historyOf(lake: Storage, newest: TableState): Promise<VersionInfo[]> {
  const versions = [infoOf(newest)];
  for await (const { properties } of undosOf(lake, newest)) versions.push(infoOf(properties));
  return versions;
}

/** The table as it was. Throws if it did not exist then, or if that is no longer kept. */
export async function readVersion(lake: Storage, newest: Manifest, asOf: AsOf): Promise<Manifest> {
  const { table } = newest;
  const isWanted = ({ version, at }: VersionInfo): boolean =>
    "version" in asOf ? version === asOf.version : Date.parse(at) <= asOf.time;
  const wanted = "version" in asOf ? `version ${asOf.version}` : `version of ${new Date(asOf.time).toISOString()}`;
  if ("version" in asOf && !(asOf.version >= 1 && asOf.version <= versionOf(newest)))
    throw new JobError(`table ${table} has no ${wanted}. Its newest is ${versionOf(newest)}`);

  const undos: UndoRecord[] = [];
  let reached = infoOf(newest);
  for (const older = undosOf(lake, newest); !isWanted(reached); ) {
    const { value: undo } = await older.next();
    if (!undo) {
      const reason =
        reached.version === 1
          ? `its first is of ${reached.at}`
          : `history lasts ${HISTORY_DAYS} days, or until a vacuum shortens or erases it, ` +
            `and the oldest that is kept is ${reached.version}, of ${reached.at}`;
      throw new JobError(`table ${table} has no ${wanted}: ${reason}`);
    }
    undos.push(undo);
    reached = infoOf(undo.properties);
  }
  const manifest = undone(newest, undos);
  if (manifest.dropped) throw new JobError(`version ${reached.version} of table ${table} is the one that dropped it`);
  return manifest;
}
