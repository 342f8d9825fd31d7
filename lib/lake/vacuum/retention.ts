import pMap from "p-map";
import { RESUMABLE_MS } from "../../runs/attempts.js";
import { RunStore, runIds } from "../../runs/run-store.js";
import { describeRun } from "../../runs/status.js";
import { SMALL_REQUESTS_AT_ONCE, type Storage } from "../../storage/storage.js";

/** What vacuum must keep for one run. */
export interface Retention {
  readonly runId: string;
  readonly need: "running" | "resumable" | "nothing";
  /** Absent once no part of the run can be running again. */
  readonly uses?: {
    /** Keep whatever was staged or replaced after this time. */
    readonly from: number;
    /** Keep any upload that this text names. */
    readonly params: string;
  };
}

export interface Terms {
  readonly now: number;
  readonly graceMs: number;
  /** Runs to treat as abandoned, though no record says so. */
  readonly giveUp: readonly string[];
}

/** Gives a test of whether a leftover may be removed: a file in an `owner`'s folder, or a staged or replaced file. */
export function mayGoUnder(
  retentions: readonly Retention[],
  { now, graceMs }: Terms,
): (since: number, owner?: string) => boolean {
  const needs = new Map(retentions.map(({ runId, need }) => [runId, need]));
  const uses = retentions.flatMap((retention) => retention.uses ?? []);
  const horizon = uses.reduce((earliest, { from }) => Math.min(earliest, from), now) - graceMs;
  return (since, owner) => {
    if (owner === undefined) return since < horizon;
    if (uses.some(({ params }) => params.includes(owner))) return false;
    // Inputs are uploaded before their run is recorded, and a battery's or the console's belong to no one run.
    return needs.has(owner) ? needs.get(owner) === "nothing" : now - since > RESUMABLE_MS;
  };
}

export async function retentionsIn(lake: Storage, terms: Terms): Promise<Retention[]> {
  const retentions = await pMap(await runIds(lake), (runId) => retentionOf(new RunStore(lake, runId), terms), {
    concurrency: SMALL_REQUESTS_AT_ONCE,
  });
  return retentions.filter((retention) => retention !== undefined);
}

async function retentionOf(run: RunStore, { now, graceMs, giveUp }: Terms): Promise<Retention | undefined> {
  const { runId } = run;
  const [first, givenUp] = await Promise.all([run.start(1).find(), run.givenUp.find()]);
  if (!first) return undefined;
  // Read after `givenUp`: a resume that passed that check has already recorded its attempt, and so shows as running.
  const { status, startedAt, seconds, params } = await describeRun(run);
  const from = Date.parse(first.startedAt);
  const uses = { from, params: JSON.stringify(params) };
  if (status === "running") return { runId, need: "running", uses };
  const isOver = status === "succeeded" || givenUp || giveUp.includes(runId) || now - from > RESUMABLE_MS + graceMs;
  if (!isOver) return { runId, need: "resumable", uses };
  // A duplicate call of its commit may still be running after the run has ended.
  const justEnded = now - (Date.parse(startedAt) + seconds * 1000) < graceMs;
  return { runId, need: "nothing", uses: justEnded ? uses : undefined };
}
