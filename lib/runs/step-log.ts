import pMap from "p-map";
import { indexes, sumOf, unique } from "../base/collections.js";
import { findRecord, putRecordIfAbsent, readRecord } from "../storage/records.js";
import { SMALL_REQUESTS_AT_ONCE, type Storage } from "../storage/storage.js";
import type { RunRequest, RunSummary, StepLogPlace, StepSummary, StepTry } from "./records.js";
import { RunStore } from "./run-store.js";

export interface StepState {
  readonly name: string;
  readonly status: StepSummary["status"];
  /** How many tries there have been, by anyone. */
  readonly tries: number;
  readonly last?: StepTry;
  /** Of the last try's run, if its records are there. */
  readonly summary?: RunSummary;
  /** The runs that were tried for this log's own run. */
  readonly own: readonly RunSummary[];
}

export type Describe = (run: RunStore) => Promise<RunSummary>;

export function isDone({ status }: Pick<StepSummary, "status">): boolean {
  return status === "succeeded" || status === "skipped";
}

export function spentOn(states: readonly StepState[]): number {
  return sumOf(states, ({ own }) => sumOf(own, ({ cost }) => cost.usd));
}

/** Backfills of one job with the same parameters share a log. A name with a dot is not listed as a run. */
export function logPlaceOf({
  runId,
  parent,
  backfill,
}: Pick<RunRequest, "runId" | "parent" | "backfill">): StepLogPlace {
  if (backfill)
    return { prefix: `runs/backfill.${backfill.key}/`, runId, root: runId, inBackfill: true, redo: backfill.redo };
  if (!parent) return { prefix: `runs/${runId}/steps/`, runId, root: runId };
  return { ...parent.log, prefix: `${parent.log.prefix}${parent.step}/steps/`, runId };
}

/** The tries at each step, numbered from 1. Each is written only if its number is free, so one try runs at a time. */
export class StepLog {
  constructor(
    private readonly lake: Storage,
    readonly place: StepLogPlace,
    private readonly describe: Describe,
  ) {}

  async stateOf(name: string): Promise<StepState> {
    const { prefix, runId, root, redo } = this.place;
    const names = await this.lake.children(`${prefix}${name}/`);
    const count = names.filter((own) => /^\d+\.json$/.test(own)).length;
    const tries = await pMap(indexes(count), (index) => readRecord<StepTry>(this.lake, this.key(name, index + 1)));
    const last = tries.at(-1);
    if (!last) return { name, status: "pending", tries: 0, own: [] };
    const ownIds = unique(tries.filter(({ by }) => by.runId === runId).map((one) => one.runId));
    const [summary, earlier] = await Promise.all([
      this.summaryOf(last),
      pMap(ownIds, (id) => (id === last.runId ? undefined : this.summaryOf({ runId: id, attempt: 1 }))),
    ]);
    const isOwn = ownIds.includes(last.runId);
    const own = [...earlier, isOwn ? summary : undefined].filter((one) => one !== undefined);
    const found = names.includes(`${count}.done`) ? "succeeded" : (summary?.status ?? "pending");
    const counts = found === "succeeded" && (!redo || last.root === root);
    const status = isOwn || found === "running" ? found : counts ? "skipped" : "pending";
    return { name, status, tries: count, last, summary, own };
  }

  /** Asks only about the steps that have been tried, if they are many. */
  async statesOf(names: readonly string[]): Promise<StepState[]> {
    const tried = new Set(names.length > 100 ? await this.lake.children(this.place.prefix) : names);
    const stateOf = (name: string): StepState | Promise<StepState> =>
      tried.has(name) ? this.stateOf(name) : { name, status: "pending", tries: 0, own: [] };
    return pMap(names, stateOf, { concurrency: SMALL_REQUESTS_AT_ONCE });
  }

  /** Gives the try that is stored, which is another's if that came first. */
  add({ name, tries }: StepState, next: StepTry): Promise<StepTry> {
    return putRecordIfAbsent(this.lake, this.key(name, tries + 1), next);
  }

  /** A step is then known as done even when its run's records have been erased. */
  async markDone({ name, tries }: StepState): Promise<void> {
    await this.lake.put(`${this.place.prefix}${name}/${tries}.done`, "");
  }

  /** Why the order of a backfill's intervals matters, if it or an earlier one has found that it does. */
  async inTurnBecause(): Promise<string | undefined> {
    return (await findRecord<{ reason: string }>(this.lake, `${this.place.prefix}in-turn.json`))?.reason;
  }

  async markInTurn(reason: string): Promise<void> {
    await putRecordIfAbsent(this.lake, `${this.place.prefix}in-turn.json`, { reason });
  }

  async wasIndependent(): Promise<boolean> {
    return (await findRecord(this.lake, `${this.place.prefix}at-once.json`)) !== undefined;
  }

  async markIndependent(): Promise<void> {
    await putRecordIfAbsent(this.lake, `${this.place.prefix}at-once.json`, {});
  }

  private async summaryOf({ runId, attempt }: Pick<StepTry, "runId" | "attempt">): Promise<RunSummary | undefined> {
    const run = new RunStore(this.lake, runId);
    const end = await run.end(attempt).find();
    if (end?.status === "succeeded") return end;
    return (await run.start(attempt).find()) && this.describe(run);
  }

  private key(name: string, number: number): string {
    return `${this.place.prefix}${name}/${number}.json`;
  }
}
