import { assertDefined, indexes, sumOf } from "../base/collections.js";
import type { Receipt } from "../runs/records.js";
import { RunStore } from "../runs/run-store.js";
import { describeRun } from "../runs/status.js";
import { resultsSoFar, rowsIn } from "../runs/summary.js";
import { producersOf } from "../scheduler/tasks.js";
import type { RunDetail, StageNode, TaskBar } from "./api.js";

/** A run that is looked at again and again. A receipt never changes, so each is read once. */
export class WatchedRun extends RunStore {
  private readonly seen = new Map<string, Receipt>();
  private outline: StageNode[] | undefined;

  override async receiptsOf(stage: number, tasks: readonly number[]): Promise<Receipt[]> {
    const unseen = tasks.filter((task) => !this.seen.has(`${stage}.${task}`));
    for (const [index, receipt] of (await super.receiptsOf(stage, unseen)).entries()) {
      // Its slices, one for each partition, are most of a receipt.
      const sent = receipt.sent.map(({ exchange, rows }) => ({ exchange, rows, slices: [] }));
      this.seen.set(`${stage}.${unseen[index]}`, { ...receipt, sent });
    }
    return tasks.map((task) => assertDefined(this.seen.get(`${stage}.${task}`)));
  }

  async detail(): Promise<RunDetail> {
    const summary = await describeRun(this);
    const [attempts, results] = await Promise.all([this.lastAttempt(), resultsSoFar(this)]);
    if (!this.outline) {
      const plan = (await this.plan.find())?.plan;
      this.outline = plan?.stages.map(({ label }, stage) => ({ stage, label, after: producersOf(plan, stage) }));
    }
    const graph = (this.outline ?? [])
      .map((node) => ({ ...node, summary: results[node.stage]?.summary }))
      .filter((node) => node.summary?.tasks !== 0);
    return { ...summary, attempts, graph };
  }

  /** The tasks that have finished. */
  async bars(): Promise<TaskBar[]> {
    const clock = await this.clock();
    const stages: TaskBar[][] = [];
    for (let stage = 0; ; stage++) {
      const stored = await this.stage(stage).find();
      if (!stored) return stages.flat();
      const tasks = await this.finishedTasks(stage);
      const bars = (await this.receiptsOf(stage, tasks)).map((receipt, index) => ({
        stage,
        task: assertDefined(tasks[index]),
        start: clock(Date.parse(receipt.startedAt)),
        seconds: receipt.seconds,
        tries: 1 + (receipt.retries ?? 0),
        split: receipt.split !== undefined,
        rows: rowsIn(receipt, stored.outlets),
        bytesRead: receipt.traffic.bytesRead,
        peakMemoryBytes: receipt.peakMemoryBytes,
      }));
      stages.push(bars);
    }
  }

  /** Turns a time into the seconds that the run's attempts had taken by then. */
  private async clock(): Promise<(time: number) => number> {
    const spans = await Promise.all(
      indexes(await this.lastAttempt()).map(async (index) => {
        const [start, verdict] = await Promise.all([this.start(index + 1).read(), this.verdict(index + 1).find()]);
        return { from: Date.parse(start.startedAt), to: verdict ? Date.parse(verdict.at) : Number.POSITIVE_INFINITY };
      }),
    );
    return (time) => sumOf(spans, ({ from, to }) => Math.max(0, Math.min(time, to) - from)) / 1000;
  }
}
