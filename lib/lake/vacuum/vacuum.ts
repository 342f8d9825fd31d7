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
import { requireHead, tableNames } from "../../tables/load.js";
import { SEGMENT_KEY } from "../../tables/segments.js";
import { allTables } from "../reading.js";
import { eraseRecords, recordsToErase, requireAllOver } from "./erasure.js";
import { keptFiles } from "./history.js";
import { mayGoUnder, type Retention, retentionsIn, type Terms } from "./retention.js";

export interface VacuumOptions extends Omit<Terms, "now"> {
  readonly dryRun?: boolean;
  /** How long a table's version is kept after it was replaced. */
  readonly historyMs: number;
  /** Tables of which nothing is to be left but their present rows. */
  readonly erase?: readonly string[];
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
  /** The files that only earlier versions of tables have. */
  readonly history: Amount;
  /** Present after an erasure: the records of runs that it removed. */
  readonly erased?: Amount & { readonly runs: number };
  readonly keptFor: readonly Omit<Retention, "uses">[];
}

const PREFIXES = ["shuffle/", "uploads/", "tables/", "catalog/", "runs/", "staging/", "trash/"];
const TABLE_FILE = /^part-[0-9a-f-]{36}\.parquet$/;
/** Captures the owner's id: a run, a battery, or a batch of files uploaded to the console. */
const OWNED = /^(shuffle|uploads)\/(?:console\/)?(\d{8}-\d{6}-\d{3}-[0-9a-f]+|(?<=console\/)[0-9a-f-]{36})\//;

/**
 * Removes what runs have left behind. It lists the files first, and only then checks which are needed. Files that a run
 * makes later are not in the list, so no lock is needed.
 */
export async function vacuum(stores: Stores, options: VacuumOptions): Promise<VacuumReport> {
  const { lake } = stores;
  const { dryRun, historyMs, erase = [] } = options;
  if ((await runIds(lake)).length + (await tableNames(lake)).length === 0)
    throw new JobError(`there are no runs in ${lake.address("")}`);
  for (const table of erase) await requireHead(lake, table);
  const unwanted = options.giveUp.map((runId) => new RunStore(lake, runId));
  await pMap(unwanted, requireStopped, { concurrency: 1 });
  if (!dryRun) await pMap(unwanted, giveUp, { concurrency: 1 });

  // Reading a table completes any half-done commit, whose staged files must not be taken for leftovers.
  await allTables(stores);

  const isErasure = erase.length > 0;
  const terms = { ...options, graceMs: isErasure ? 0 : options.graceMs, now: Date.now() };
  const everything = (await pMap(PREFIXES, (prefix) => lake.inventory(prefix))).flat();
  const stock = everything.filter(leftoverIn);
  const retentions = await retentionsIn(lake, terms);
  if (isErasure) requireAllOver(retentions);
  // Read again, in case a run has died since the first reading.
  const kept = await keptFiles(lake, (table) =>
    erase.includes(table) ? Number.POSITIVE_INFINITY : terms.now - historyMs,
  );
  const [inTables, inHistory] = [new Set(kept.current.map(nameIn)), new Set(kept.earlier.map(nameIn))];

  const isUnneeded = mayGoUnder(retentions, terms);
  // An erasure has seen that no run goes on, and must not depend on the store's clock agreeing with this one.
  const mayGo = ({ key, since }: Holding): boolean => isErasure || isUnneeded(since, OWNED.exec(key)?.[2]);
  const isIn = (names: ReadonlySet<string>, { key, state }: Holding): boolean =>
    state !== "staged" && names.has(nameIn(key));
  const spare = stock.filter((holding) => !isIn(inTables, holding) && !isIn(inHistory, holding));
  const going = spare.filter(mayGo);
  const records = isErasure ? await recordsToErase(lake, erase, everything) : undefined;
  if (!dryRun) {
    // Versions go before their files, so that none is ever offered without them.
    await lake.purge(everything.filter(kept.isExpired));
    await lake.purge(going);
    if (records) await eraseRecords(lake, records);
  }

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
    history: amountOf(stock.filter((holding) => isIn(inHistory, holding))),
    erased: records && { ...amountOf(records), runs: new Set(records.map(({ key }) => key.split("/")[1])).size },
    keptFor: retentions.filter(({ need }) => need !== "nothing").map(({ runId, need }) => ({ runId, need })),
  };
}

/** Matches only names that Shoal makes: a lake may share its folder or bucket with other data. */
function leftoverIn({ key, state }: Holding): Leftover | undefined {
  const folder = OWNED.exec(key)?.[1];
  if (folder) return folder as Leftover;
  if (state === "overwritten") return /^catalog\/\w+\/manifests\/\d+\.json$/.test(key) ? "replaced" : undefined;
  if (SEGMENT_KEY.test(key)) return "replaced";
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

/** Removes abandoned scratch folders on this machine, whichever lake they were for. */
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
      // The folder belongs to another user.
      if (!hasCode(error, "EACCES", "EPERM")) throw error;
    }
  }
  return amount;
}
