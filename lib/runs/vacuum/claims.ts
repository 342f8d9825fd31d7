import pMap from "p-map";
import { SMALL_REQUESTS_AT_ONCE, type Storage } from "../../storage/storage.js";
import { RESUMABLE_MS } from "../attempts.js";
import { RunStore, runIds } from "../run-store.js";
import { describeRun } from "../status.js";

/** What one run may still ask of the lake. */
export interface Claim {
  readonly runId: string;
  readonly need: "running" | "resumable" | "nothing";
  /** It may use whatever was staged or replaced after this time. Infinity if it uses none of it. */
  readonly from: number;
}

export interface Terms {
  readonly now: number;
  readonly graceMs: number;
  /** Runs to count as given up, though no record says so. */
  readonly giveUp: readonly string[];
}

export async function claimsOn(lake: Storage, terms: Terms): Promise<Claim[]> {
  const claims = await pMap(await runIds(lake), (runId) => claimOf(new RunStore(lake, runId), terms), {
    concurrency: SMALL_REQUESTS_AT_ONCE,
  });
  return claims.filter((claim) => claim !== undefined);
}

async function claimOf(run: RunStore, { now, graceMs, giveUp }: Terms): Promise<Claim | undefined> {
  const { runId } = run;
  const [first, givenUp] = await Promise.all([run.start(1).find(), run.givenUp.find()]);
  if (!first) return undefined;
  // Read second: a resume that got past `givenUp` had by then recorded its attempt, and so shows as running.
  const { status, startedAt, seconds } = await describeRun(run);
  const from = Date.parse(first.startedAt);
  if (status === "running") return { runId, need: "running", from };
  const isOver = status === "succeeded" || givenUp || giveUp.includes(runId) || now - from > RESUMABLE_MS + graceMs;
  if (!isOver) return { runId, need: "resumable", from };
  // A second call of its commit may outlive it.
  const justEnded = now - (Date.parse(startedAt) + seconds * 1000) < graceMs;
  return { runId, need: "nothing", from: justEnded ? from : Number.POSITIVE_INFINITY };
}
