import { assertDefined, indexes, sumOf } from "../base/collections.js";
import type { TaskResult } from "../runs/records.js";
import { RunStore } from "../runs/run-store.js";
import { describeRun } from "../runs/status.js";
import { resultsSoFar, rowsIn } from "../runs/summary.js";
import { producersOf } from "../scheduler/tasks.js";
import type { RunDetail, StageNode, TaskBar } from "./api.js";

/** A run that is polled. A task result never changes, so each is read once. */
export class WatchedRun extends RunStore {
  private readonly seen = new Map<string, TaskResult>();
  /** The stages of each round that has been planned. */
  private readonly outlines: StageNode[][] = [];

  override async taskResultsOf(stage: number, tasks: readonly number[]): Promise<TaskResult[]> {
    const unseen = tasks.filter((task) => !this.seen.has(`${stage}.${task}`));
    for (const [index, taskResult] of (await super.taskResultsOf(stage, unseen)).entries()) {
      // Drop the shuffle blocks: with one for each partition, they are most of a task result's size.
      const sent = taskResult.sent.map(({ exchange, rows }) => ({ exchange, rows, slices: [] }));
      this.seen.set(`${stage}.${unseen[index]}`, { ...taskResult, sent });
    }
    return tasks.map((task) => assertDefined(this.seen.get(`${stage}.${task}`)));
  }

  async detail(): Promise<RunDetail> {
    const summary = await describeRun(this);
    const [attempts, results] = await Promise.all([this.lastAttempt(), resultsSoFar(this)]);
    for (;;) {
      const planned = await this.planOf(this.outlines.length).find();
      if (!planned) break;
      const { plan, firstStage = 0 } = planned;
      const nodes = plan.stages.map(({ label }, stage) => ({ stage, label, after: producersOf(plan, stage) }));
      // A round waits for all of the one before.
      const last = results.slice(0, firstStage).findLastIndex(({ summary }) => summary.tasks > 0);
      const before = last >= 0 ? [last] : [];
      this.outlines.push(
        nodes.slice(firstStage).map((node) => (node.after.length > 0 ? node : { ...node, after: before })),
      );
    }
    const graph = this.outlines
      .flat()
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
      const bars = (await this.taskResultsOf(stage, tasks)).map((taskResult, index) => ({
        stage,
        task: assertDefined(tasks[index]),
        start: clock(Date.parse(taskResult.startedAt)),
        seconds: taskResult.seconds,
        tries: 1 + (taskResult.retries ?? 0),
        split: taskResult.split !== undefined,
        rows: rowsIn(taskResult, stored.outlets),
        bytesRead: taskResult.traffic.bytesRead,
        peakMemoryBytes: taskResult.peakMemoryBytes,
      }));
      stages.push(bars);
    }
  }

  /** Gives a function from a clock time to the seconds that the run's attempts had taken by then. */
  private async clock(): Promise<(time: number) => number> {
    const spans = await Promise.all(
      indexes(await this.lastAttempt()).map(async (index) => {
        const [start, outcome] = await Promise.all([this.start(index + 1).read(), this.outcome(index + 1).find()]);
        return { from: Date.parse(start.startedAt), to: outcome ? Date.parse(outcome.at) : Number.POSITIVE_INFINITY };
      }),
    );
    return (time) => sumOf(spans, ({ from, to }) => Math.max(0, Math.min(time, to) - from)) / 1000;
  }
}
