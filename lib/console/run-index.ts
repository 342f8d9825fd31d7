import pMap from "p-map";
import { JobError } from "../base/errors.js";
import { RESUMABLE_DAYS } from "../runs/attempts.js";
import { runIds } from "../runs/run-store.js";
import { describeRun } from "../runs/status.js";
import { SMALL_REQUESTS_AT_ONCE, type Storage } from "../storage/storage.js";
import type { RunLine, RunPage } from "./api.js";
import { WatchedRun } from "./watched-run.js";

const PAGE_RUNS = 50;
/** Whose receipts are kept. */
const MOST_WATCHED = 16;
/** How long a run that has stopped is believed to stay so: any command may resume it. */
const STOPPED_MS = 15_000;
const RESUMABLE_MS = RESUMABLE_DAYS * 86_400_000;

export interface RunFilter {
  readonly status?: string;
  readonly job?: string;
  /** Part of a run's id, job or trigger. */
  readonly text?: string;
  /** Only runs older than the one with this id. */
  readonly before?: string;
}

/** A lake's runs. It reads only as many as a page needs, and reads again only those that can have changed. */
export class RunIndex {
  private readonly lines = new Map<string, { readonly line: RunLine; readonly until: number }>();
  private readonly watched = new Map<string, WatchedRun>();

  constructor(private readonly lake: Storage) {}

  async page({ status, job, text = "", before }: RunFilter): Promise<RunPage> {
    const ids = (await runIds(this.lake)).filter((runId) => !before || runId < before);
    const fits = (line: RunLine): boolean =>
      (!status || line.status === status) &&
      (!job || line.job === job) &&
      `${line.runId} ${line.job} ${line.trigger}`.toLowerCase().includes(text.trim().toLowerCase());
    const found: RunLine[] = [];
    while (ids.length > 0 && found.length <= PAGE_RUNS) {
      const next = ids.splice(0, PAGE_RUNS + 1);
      const lines = await pMap(next, (runId) => this.line(runId), { concurrency: SMALL_REQUESTS_AT_ONCE });
      found.push(...lines.filter((line) => line !== undefined).filter(fits));
    }
    const runs = found.slice(0, PAGE_RUNS);
    return { runs, older: found.length > PAGE_RUNS ? runs.at(-1)?.runId : undefined };
  }

  /** For a closer look, after which the run's line is read afresh. */
  watch(runId: string): WatchedRun {
    const run = this.watched.get(runId) ?? new WatchedRun(this.lake, runId);
    this.lines.delete(runId);
    // A map keeps its order, so the first is the one that has gone unused the longest.
    this.watched.delete(runId);
    this.watched.set(runId, run);
    for (const stale of [...this.watched.keys()].slice(0, -MOST_WATCHED)) this.watched.delete(stale);
    return run;
  }

  private async line(runId: string): Promise<RunLine | undefined> {
    const kept = this.lines.get(runId);
    if (kept && Date.now() < kept.until) return kept.line;
    try {
      const isRunning = kept?.line.status === "running";
      const run = isRunning ? this.watch(runId) : (this.watched.get(runId) ?? new WatchedRun(this.lake, runId));
      const { job, status, trigger, startedAt, seconds, cost } = await describeRun(run);
      const line = { runId, job, status, trigger, startedAt, seconds, cost };
      this.lines.set(runId, { line, until: Date.now() + lifeOf(line) });
      return line;
    } catch (error) {
      // It has no attempt yet, or is being removed.
      if (error instanceof JobError) return undefined;
      throw error;
    }
  }
}

function lifeOf({ status, startedAt }: RunLine): number {
  if (status === "running") return 0;
  const isFinal = status === "succeeded" || Date.now() - Date.parse(startedAt) > RESUMABLE_MS;
  return isFinal ? Number.POSITIVE_INFINITY : STOPPED_MS;
}
