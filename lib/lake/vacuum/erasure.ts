import pMap from "p-map";
import { JobError } from "../../base/errors.js";
import { RunStore } from "../../runs/run-store.js";
import { type Holding, SMALL_REQUESTS_AT_ONCE, type Storage } from "../../storage/storage.js";
import type { Retention } from "./retention.js";

/** Captures the id, if Shoal gave it. */
const RUN_RECORD = /^runs\/(\d{8}-\d{6}-\d{3}-[0-9a-f]+)\//;

/** A run that may go on keeps rows in its shuffle, and holds back the files that it reads. */
export function requireAllOver(retentions: readonly Retention[]): void {
  const open = retentions.filter(({ need }) => need !== "nothing");
  const running = open.find(({ need }) => need === "running");
  if (running) throw new JobError(`nothing was erased: run ${running.runId} is running. Wait for it, or cancel it`);
  if (open.length === 0) return;
  const ids = open.map(({ runId }) => runId).join(" ");
  throw new JobError(
    `nothing was erased, since some runs have stopped and may yet be resumed. If you have no more use for them, add --give-up ${ids}`,
  );
}

/**
 * The records of the runs that have read or written some tables. Those hold rejected rows, the bounds of files, and
 * parameters and SQL, such as the condition of the DELETE. A run that was never planned may have meant any table.
 */
export async function recordsToErase(
  lake: Storage,
  tables: readonly string[],
  stock: readonly Holding[],
): Promise<Holding[]> {
  const idOf = ({ key }: Holding): string | undefined => RUN_RECORD.exec(key)?.[1];
  const bearsOnTables = async (runId: string): Promise<string[]> => {
    const run = new RunStore(lake, runId);
    const [planned, request] = await Promise.all([run.plan.find(), run.request.find()]);
    if (!planned || !request) return [runId];
    const { writes, scans } = planned.plan;
    const words = request.script?.text.toLowerCase().split(/\W+/) ?? [];
    const names = [...writes.map(({ table }) => table), ...scans.map(({ label }) => label), ...words];
    return names.some((name) => tables.includes(name)) ? [runId] : [];
  };
  const ids = new Set(stock.flatMap((holding) => idOf(holding) ?? []));
  const going = new Set((await pMap(ids, bearsOnTables, { concurrency: SMALL_REQUESTS_AT_ONCE })).flat());
  return stock.filter((holding) => going.has(idOf(holding) ?? ""));
}

/** A run is listed for as long as its attempts are recorded, so those go first. */
export async function eraseRecords(lake: Storage, records: readonly Holding[]): Promise<void> {
  const isStart = ({ key }: Holding): boolean => /\/attempts\/\d+\/start\.json$/.test(key);
  await lake.purge(records.filter(isStart));
  await lake.purge(records.filter((holding) => !isStart(holding)));
}
