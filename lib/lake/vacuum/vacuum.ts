import { rm } from "node:fs/promises";
import { posix } from "node:path";
import pMap from "p-map";
import { groupBy, sumOf } from "../../base/collections.js";
import { hasCode, JobError } from "../../base/errors.js";
import { abandonedScratch } from "../../base/scratch.js";
import { giveUp, requireStopped } from "../../runs/attempts.js";
import { RunStore, runIds } from "../../runs/run-store.js";
import { filesUnder, isPartial } from "../../storage/disk.js";
import type { Holding } from "../../storage/storage.js";
import type { Stores } from "../../storage/stores.js";
import { allTables } from "../reading.js";
import { mayGoUnder, type Retention, retentionsIn, type Terms } from "./retention.js";

export interface VacuumOptions extends Omit<Terms, "now"> {
  readonly dryRun?: boolean;
}

export interface Amount {
  readonly files: number;
  readonly bytes: number;
}

export type Leftover = "shuffle" | "uploads" | "staged" | "replaced" | "scratch";

export interface VacuumReport {
  readonly freed: Readonly<Record<Leftover, Amount>>;
  /** What a later vacuum may remove. */
  readonly kept: Amount;
  readonly keptFor: readonly Omit<Retention, "uses">[];
}

const PREFIXES = ["shuffle/", "uploads/", "tables/", "catalog/", "runs/", "staging/", "trash/"];
const TABLE_FILE = /^part-[0-9a-f-]{36}\.parquet$/;
/** By the id of a run or a battery, or of files that were sent to the console together. */
const OWNED = /^(shuffle|uploads)\/(?:console\/)?(\d{8}-\d{6}-\d{3}-[0-9a-f]+|(?<=console\/)[0-9a-f-]{36})\//;

/**
 * Removes what runs have left behind. It takes stock first, and only then asks who needs what: whatever a run makes
 * after that is not in the stock, and so needs no lock.
 */
export async function vacuum(stores: Stores, options: VacuumOptions): Promise<VacuumReport> {
  const { lake } = stores;
  const { dryRun } = options;
  if ((await runIds(lake)).length === 0) throw new JobError(`there are no runs in ${lake.address("")}`);
  const unwanted = options.giveUp.map((runId) => new RunStore(lake, runId));
  await pMap(unwanted, requireStopped, { concurrency: 1 });
  if (!dryRun) await pMap(unwanted, giveUp, { concurrency: 1 });

  // Reading a table finishes a commit that was left half done, whose staged files are no leftovers.
  await allTables(stores);

  const terms = { ...options, now: Date.now() };
  const stock = (await pMap(PREFIXES, (prefix) => lake.inventory(prefix))).flat().filter(leftoverIn);
  const retentions = await retentionsIn(lake, terms);
  // Again, for a run that has died since.
  const inTables = new Set((await allTables(stores)).flatMap(({ files }) => files.map(({ key }) => nameIn(key))));

  const isUnneeded = mayGoUnder(retentions, terms);
  const mayGo = ({ key, since }: Holding): boolean => isUnneeded(since, OWNED.exec(key)?.[2]);
  const spare = stock.filter(({ key, state }) => state === "staged" || !inTables.has(nameIn(key)));
  const going = spare.filter(mayGo);
  if (!dryRun) await lake.purge(going);

  const byKind = groupBy(going, leftoverIn);
  const freed = (kind: Leftover): Amount => amountOf(byKind.get(kind) ?? []);
  return {
    freed: {
      shuffle: freed("shuffle"),
      uploads: freed("uploads"),
      staged: freed("staged"),
      replaced: freed("replaced"),
      scratch: await clearScratch(dryRun),
    },
    kept: amountOf(spare.filter((holding) => !mayGo(holding))),
    keptFor: retentions.filter(({ need }) => need !== "nothing").map(({ runId, need }) => ({ runId, need })),
  };
}

/** Only what has a name that Shoal gave it: a lake may share its folder or bucket. */
function leftoverIn({ key, state }: Holding): Leftover | undefined {
  const folder = OWNED.exec(key)?.[1];
  if (folder) return folder as Leftover;
  if (state === "overwritten") return /^catalog\/\w+\/manifests\/\d+\.json$/.test(key) ? "replaced" : undefined;
  if (state === "current" || !(TABLE_FILE.test(nameIn(key)) || isPartial(nameIn(key)))) return undefined;
  return state === "staged" ? "staged" : "replaced";
}

function nameIn(key: string): string {
  return posix.basename(key);
}

function amountOf(holdings: readonly Holding[]): Amount {
  const files = holdings.filter(({ state }) => state !== "marker");
  return { files: files.length, bytes: sumOf(files, ({ bytes }) => bytes) };
}

/** On this machine, whichever lake it was for. */
async function clearScratch(dryRun = false): Promise<Amount> {
  const amount = { files: 0, bytes: 0 };
  for (const folder of abandonedScratch()) {
    try {
      for await (const [, { size }] of filesUnder(folder, "")) {
        amount.files++;
        amount.bytes += Number(size);
      }
      if (!dryRun) await rm(folder, { recursive: true, force: true });
    } catch (error) {
      // It is another user's.
      if (!hasCode(error, "EACCES", "EPERM")) throw error;
    }
  }
  return amount;
}
