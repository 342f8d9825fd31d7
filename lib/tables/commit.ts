import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import { sumOf } from "../base/collections.js";
import { JobError, TransientError } from "../base/errors.js";
import { MissingObjectError, SMALL_REQUESTS_AT_ONCE, type Storage } from "../storage/storage.js";
import type { Workspace } from "../storage/workspace.js";
import { type Change, changeFor, type PendingWrite, shapeAfter } from "./change.js";
import { copyOnWrite } from "./copy-on-write.js";
import type { Manifest, NewFile, TableOutput } from "./manifest.js";
import { findOutput, findTable, finishCommit, putVersionIfAbsent, recordOutput } from "./manifest-store.js";

export interface Author {
  readonly runId: string;
  readonly job: string;
}

/** Every lost race is another writer's win, so this many writers can contend at once. */
const RACES = 200;

/** Checks every offer, then commits each. Can be repeated: a table takes a run's offer once. */
export async function commitWrites(
  pendingWrites: readonly PendingWrite[],
  author: Author,
  workspace: Workspace,
): Promise<TableOutput[]> {
  await pMap(pendingWrites, (pendingWrite) => check(workspace.stores.lake, pendingWrite, author.runId));
  return pMap(pendingWrites, (pendingWrite) => commit(pendingWrite, author, workspace), { concurrency: 1 });
}

async function check(lake: Storage, pendingWrite: PendingWrite, runId: string): Promise<void> {
  const staged = await pMap(pendingWrite.files, (file) => lake.isStaged(file.staged), {
    concurrency: SMALL_REQUESTS_AT_ONCE,
  });
  const current = await findTable(lake, pendingWrite.table);
  if (await findOutput(lake, pendingWrite.table, runId)) return;
  shapeAfter(current, pendingWrite);
  const lost = pendingWrite.files[staged.indexOf(false)];
  if (lost) throw new JobError(`the staged file for ${lake.address(lost.key)} is gone. Run the job again`);
}

async function commit(pendingWrite: PendingWrite, author: Author, workspace: Workspace): Promise<TableOutput> {
  const { lake } = workspace.stores;
  const committed = (): Promise<TableOutput | undefined> => findOutput(lake, pendingWrite.table, author.runId);
  for (let race = 1; race <= RACES; race++) {
    const current = await findTable(lake, pendingWrite.table);
    const output =
      (await committed()) ??
      (await workspace.database
        .withTempFiles(() => commitOnto(current, pendingWrite, author, workspace))
        // A second call of this commit may have finished it, and removed the shuffle.
        .catch(async (error) => (error instanceof MissingObjectError && (await committed())) || Promise.reject(error)));
    if (output) return output;
    await sleep(Math.random() * Math.min(1000, 20 * race));
  }
  throw new TransientError(`table ${pendingWrite.table} has too many writers at once`);
}

/** Gives nothing if another writer has moved the table on from `current`. */
async function commitOnto(
  current: Manifest | undefined,
  pendingWrite: PendingWrite,
  author: Author,
  workspace: Workspace,
): Promise<TableOutput | undefined> {
  const { lake } = workspace.stores;
  const { table } = pendingWrite;
  const shape = shapeAfter(current, pendingWrite);
  const change = await changeFor(current, pendingWrite, workspace);
  const output = outputOf(pendingWrite, change);
  const rewritten: NewFile[] = [];
  for (const { file, stays } of change.rewrite) {
    rewritten.push(
      ...(await workspace.database.withTempFiles(() =>
        copyOnWrite({ ...pendingWrite, ...shape }, file, stays, workspace),
      )),
    );
  }
  const arriving = [...rewritten, ...change.add];
  const kept = new Set(change.keep);
  const retire = (current?.files ?? []).filter((file) => !kept.has(file)).map((file) => file.key);

  const replaces = pendingWrite.mode === "overwrite";
  const chart = pendingWrite.chart ?? (replaces ? undefined : current?.chart);
  const metadata = pendingWrite.metadata ?? (replaces ? undefined : current?.metadata);
  const sameFiles = arriving.length + retire.length === 0;
  const sameRest = isDeepStrictEqual(
    [current?.schema, current?.sources, current?.chart, current?.metadata],
    [shape.schema, change.sources, chart, metadata],
  );
  // An upsert of no rows does not even make the table.
  if (!replaces && sameFiles && (sameRest || (pendingWrite.mode === "upsert" && pendingWrite.files.length === 0))) {
    await recordOutput(lake, author.runId, output);
    // On a newer version, a second call of this commit may have found a use for the staged files.
    if (pendingWrite.files.length === 0 || (await findTable(lake, table))?.version !== current?.version) return output;
  } else {
    const pending = { publish: arriving.map((file) => file.staged), retire, output };
    const manifest: Manifest = {
      table,
      version: (current?.version ?? 0) + 1,
      ...shape,
      files: [...change.keep, ...arriving.map(({ staged: _, ...file }) => file)],
      sources: change.sources,
      chart,
      metadata,
      writtenBy: { ...author, at: new Date().toISOString() },
      pending,
    };
    if (!(await putVersionIfAbsent(lake, manifest))) {
      const incoming = new Set(pendingWrite.files);
      await discard(
        lake,
        arriving.filter((file) => !incoming.has(file)),
      );
      return undefined;
    }
    await finishCommit(lake, manifest, pending);
  }
  const added = new Set(change.add);
  await discard(
    lake,
    pendingWrite.files.filter((file) => !added.has(file)),
  );
  return output;
}

export async function discard(lake: Storage, files: readonly Pick<NewFile, "staged">[]): Promise<void> {
  await pMap(files, (file) => lake.discard(file.staged), { concurrency: SMALL_REQUESTS_AT_ONCE });
}

function outputOf({ table, sourcesSkipped }: PendingWrite, { add, skipped }: Change): TableOutput {
  return {
    table,
    rows: sumOf(add, (file) => file.rows),
    files: add.length,
    bytes: sumOf(add, (file) => file.bytes),
    sourcesSkipped: sourcesSkipped + skipped,
  };
}
