import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import { sumOf } from "../base/collections.js";
import { JobError, TransientError } from "../base/errors.js";
import type { Workspace } from "../formats/format.js";
import { MissingObjectError, SMALL_REQUESTS_AT_ONCE, type Storage } from "../storage/storage.js";
import { type Change, changeFor, type Offer, shapeAfter } from "./change.js";
import type { Manifest, NewFile, TableOutput } from "./manifest.js";
import { claimVersion, findOutput, findTable, finishCommit, recordOutput } from "./manifest-store.js";
import { trimFile } from "./trim.js";

export interface Author {
  readonly runId: string;
  readonly job: string;
}

/** Every lost race is another writer's win, so this many writers can contend at once. */
const RACES = 200;

/** Checks every offer, then commits each. Can be repeated: a table takes a run's offer once. */
export async function commitOffers(
  offers: readonly Offer[],
  author: Author,
  workspace: Workspace,
): Promise<TableOutput[]> {
  await pMap(offers, (offer) => check(workspace.stores.lake, offer, author.runId));
  return pMap(offers, (offer) => commit(offer, author, workspace), { concurrency: 1 });
}

async function check(lake: Storage, offer: Offer, runId: string): Promise<void> {
  const staged = await pMap(offer.files, (file) => lake.isStaged(file.staged), { concurrency: SMALL_REQUESTS_AT_ONCE });
  const current = await findTable(lake, offer.table);
  if (await findOutput(lake, offer.table, runId)) return;
  shapeAfter(current, offer);
  const lost = offer.files[staged.indexOf(false)];
  if (lost) throw new JobError(`the staged file for ${lake.address(lost.key)} is gone. Run the job again`);
}

async function commit(offer: Offer, author: Author, workspace: Workspace): Promise<TableOutput> {
  const { lake } = workspace.stores;
  const committed = (): Promise<TableOutput | undefined> => findOutput(lake, offer.table, author.runId);
  for (let race = 1; race <= RACES; race++) {
    const current = await findTable(lake, offer.table);
    const output =
      (await committed()) ??
      (await workspace.database
        .withTempFiles(() => commitOnto(current, offer, author, workspace))
        // A second call of this commit may have finished it, and removed the shuffle.
        .catch(async (error) => (error instanceof MissingObjectError && (await committed())) || Promise.reject(error)));
    if (output) return output;
    await sleep(Math.random() * Math.min(1000, 20 * race));
  }
  throw new TransientError(`table ${offer.table} has too many writers at once`);
}

/** Gives nothing if another writer has moved the table on from `current`. */
async function commitOnto(
  current: Manifest | undefined,
  offer: Offer,
  author: Author,
  workspace: Workspace,
): Promise<TableOutput | undefined> {
  const { lake } = workspace.stores;
  const { table } = offer;
  const shape = shapeAfter(current, offer);
  const change = await changeFor(current, offer, workspace);
  const output = outputOf(offer, change);
  const trimmed: NewFile[] = [];
  for (const { file, stays } of change.trim) {
    trimmed.push(
      ...(await workspace.database.withTempFiles(() => trimFile({ ...offer, ...shape }, file, stays, workspace))),
    );
  }
  const arriving = [...trimmed, ...change.add];
  const kept = new Set(change.keep);
  const retire = (current?.files ?? []).filter((file) => !kept.has(file)).map((file) => file.key);

  const replaces = offer.mode === "overwrite";
  const chart = offer.chart ?? (replaces ? undefined : current?.chart);
  const metadata = offer.metadata ?? (replaces ? undefined : current?.metadata);
  const sameFiles = arriving.length + retire.length === 0;
  const sameRest = isDeepStrictEqual(
    [current?.schema, current?.sources, current?.chart, current?.metadata],
    [shape.schema, change.sources, chart, metadata],
  );
  // An upsert of no rows does not even make the table.
  if (!replaces && sameFiles && (sameRest || (offer.mode === "upsert" && offer.files.length === 0))) {
    await recordOutput(lake, author.runId, output);
    // On a newer version, a second call of this commit may have found a use for the staged files.
    if (offer.files.length === 0 || (await findTable(lake, table))?.version !== current?.version) return output;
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
    if (!(await claimVersion(lake, manifest))) {
      const offered = new Set(offer.files);
      await discard(
        lake,
        arriving.filter((file) => !offered.has(file)),
      );
      return undefined;
    }
    await finishCommit(lake, manifest, pending);
  }
  const added = new Set(change.add);
  await discard(
    lake,
    offer.files.filter((file) => !added.has(file)),
  );
  return output;
}

export async function discard(lake: Storage, files: readonly Pick<NewFile, "staged">[]): Promise<void> {
  await pMap(files, (file) => lake.discard(file.staged), { concurrency: SMALL_REQUESTS_AT_ONCE });
}

function outputOf({ table, sourcesSkipped }: Offer, { add, skipped }: Change): TableOutput {
  return {
    table,
    rows: sumOf(add, (file) => file.rows),
    files: add.length,
    bytes: sumOf(add, (file) => file.bytes),
    sourcesSkipped: sourcesSkipped + skipped,
  };
}
