import { setTimeout as sleep } from "node:timers/promises";
import pMap from "p-map";
import { sumOf } from "../base/collections.js";
import { JobError, TransientError } from "../base/errors.js";
import type { Storage } from "../storage/storage.js";
import type { Stores } from "../storage/stores.js";
import { claimVersion, findOutput, findTable, finishCommit, recordOutput } from "./catalog.js";
import { type Change, changeFor, type Offer } from "./change.js";
import type { Manifest, NewFile, TableOutput } from "./manifest.js";
import { trimFile } from "./trim.js";

export interface Committer {
  readonly stores: Stores;
  readonly runId: string;
  readonly job: string;
  readonly memoryBytes: number;
}

const REQUESTS_AT_ONCE = 32;
/** Every lost race is another writer's win, so this many writers can contend at once. */
const RACES = 200;

/** Checks every offer, then commits each. Can be repeated: a table takes a run's offer once. */
export async function commitOffers(offers: readonly Offer[], committer: Committer): Promise<TableOutput[]> {
  await pMap(offers, (offer) => check(committer.stores.lake, offer, committer.runId));
  return pMap(offers, (offer) => commit(offer, committer), { concurrency: 1 });
}

async function check(lake: Storage, offer: Offer, runId: string): Promise<void> {
  const staged = await pMap(offer.files, (file) => lake.isStaged(file.staged), { concurrency: REQUESTS_AT_ONCE });
  const current = await findTable(lake, offer.table);
  if (await findOutput(lake, offer.table, runId)) return;
  changeFor(current, offer);
  const lost = offer.files[staged.indexOf(false)];
  if (lost) throw new JobError(`the staged file for ${lake.address(lost.key)} is gone. Run the job again`);
}

async function commit(offer: Offer, committer: Committer): Promise<TableOutput> {
  const { stores, runId, job, memoryBytes } = committer;
  const { lake } = stores;
  const discard = (files: readonly NewFile[]): Promise<unknown> =>
    pMap(files, (file) => lake.discard(file.staged), { concurrency: REQUESTS_AT_ONCE });

  for (let race = 1; race <= RACES; race++) {
    const current = await findTable(lake, offer.table);
    const earlier = await findOutput(lake, offer.table, runId);
    if (earlier) return earlier;

    const change = changeFor(current, offer);
    const output = outputOf(offer, change);
    if (current && offer.mode === "append" && change.add.length === 0 && change.replaced.size === 0) {
      await recordOutput(lake, runId, output);
      await discard(offer.files);
      return output;
    }
    const target = { ...offer, schema: change.schema };
    const trim = (file: Change["trim"][number]): Promise<NewFile[]> =>
      trimFile(stores, target, file, change.replaced, memoryBytes);
    const trimmed = (await pMap(change.trim, trim, { concurrency: 1 })).flat();

    const arriving = [...trimmed, ...change.add];
    const kept = new Set(change.keep);
    const pending = {
      publish: arriving.map((file) => file.staged),
      retire: (current?.files ?? []).filter((file) => !kept.has(file)).map((file) => file.key),
      output,
    };
    const manifest: Manifest = {
      table: offer.table,
      version: (current?.version ?? 0) + 1,
      schema: change.schema,
      partitionBy: offer.partitionBy,
      files: [...change.keep, ...arriving.map(({ staged: _, ...file }) => file)],
      sources: change.sources,
      writtenBy: { runId, job, at: new Date().toISOString() },
      pending,
    };
    if (await claimVersion(lake, manifest)) {
      await finishCommit(lake, manifest, pending);
      const added = new Set(change.add);
      await discard(offer.files.filter((file) => !added.has(file)));
      return output;
    }
    await discard(trimmed);
    await sleep(Math.random() * Math.min(1000, 20 * race));
  }
  throw new TransientError(`table ${offer.table} has too many writers at once`);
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
