import { LRUCache } from "lru-cache";
import pMap from "p-map";
import { RESUMABLE_DAYS } from "../runs/attempts.js";
import { runIds } from "../runs/run-store.js";
import { describeRun } from "../runs/status.js";
import { SMALL_REQUESTS_AT_ONCE, type Storage } from "../storage/storage.js";
import type { RunLine, RunPage } from "./api.js";
import { WatchedRun } from "./watched-run.js";

const PAGE_RUNS = 50;
/** How many recently viewed runs keep their task results in memory. */
const MOST_WATCHED = 16;
/** How long a stopped run's status is cached. Not for ever, because any command may resume it. */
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

interface Kept {
  readonly line: RunLine;
  readonly until: number;
  /** Kept only for a run that may still change. */
  readonly run?: WatchedRun;
}

/** A lake's runs. It reads only as many as a page needs, and reads again only those that can have changed. */
export class RunIndex {
  private readonly lines = new Map<string, Kept>();
  private readonly watched = new LRUCache<string, WatchedRun>({ max: MOST_WATCHED });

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

  /** Opens a run for its own page. Its line in the list is then read afresh. */
  watch(runId: string): WatchedRun {
    const run = this.open(runId);
    this.lines.delete(runId);
    this.watched.set(runId, run);
    return run;
  }

  private async line(runId: string): Promise<RunLine | undefined> {
    const kept = this.lines.get(runId);
    if (kept && Date.now() < kept.until) return kept.line;
    const run = this.open(runId);
    // A run is listed from the moment that its first attempt is recorded.
    if (!kept && !(await run.start(1).find())) return undefined;
    const { job, status, trigger, startedAt, seconds, cost } = await describeRun(run);
    const line = { runId, job, status, trigger, startedAt, seconds, cost };
    const life = lifeOf(line);
    this.lines.set(runId, { line, until: Date.now() + life, run: Number.isFinite(life) ? run : undefined });
    return line;
  }

  private open(runId: string): WatchedRun {
    return this.watched.peek(runId) ?? this.lines.get(runId)?.run ?? new WatchedRun(this.lake, runId);
  }
}

function lifeOf({ status, startedAt }: RunLine): number {
  if (status === "running") return 0;
  const isFinal = status === "succeeded" || Date.now() - Date.parse(startedAt) > RESUMABLE_MS;
  return isFinal ? Number.POSITIVE_INFINITY : STOPPED_MS;
}
