import { assertDefined, groupBy } from "../../base/collections.js";
import type { ProgressListener } from "../progress.js";
import type { QueuedTask, StoredStage } from "../records.js";
import type { RunStore } from "../run-store.js";

interface StageProgress {
  readonly stored: StoredStage;
  readonly tasks: number;
  tasksDone: number;
  /** Of its tasks in this batch. */
  left: number;
  since?: number;
}

/** Follows a batch, which may hold several stages. They are reported one at a time, in order. */
export class BatchProgress {
  private constructor(
    private readonly stages: Map<number, StageProgress>,
    private readonly listener: ProgressListener = () => undefined,
  ) {}

  static async of(run: RunStore, items: readonly QueuedTask[], listener?: ProgressListener): Promise<BatchProgress> {
    const stages = new Map<number, StageProgress>();
    for (const [stage, { length: left }] of groupBy(items, (item) => item.stage)) {
      const [stored, { length: tasksDone }] = await Promise.all([run.stage(stage).read(), run.finishedTasks(stage)]);
      // Halves come on top of the tasks that were planned.
      stages.set(stage, { stored, tasks: Math.max(stored.tasks, tasksDone + left), tasksDone, left });
    }
    const batch = new BatchProgress(stages, listener);
    batch.report();
    return batch;
  }

  start(stage: number): StoredStage {
    const progress = assertDefined(this.stages.get(stage));
    progress.since ??= Date.now();
    return progress.stored;
  }

  finish(stage: number): void {
    const progress = assertDefined(this.stages.get(stage));
    progress.tasksDone++;
    progress.left--;
    if (stage === this.stages.keys().next().value) this.report();
  }

  private report(): void {
    for (const [stage, { stored, tasks, tasksDone, left, since }] of this.stages) {
      this.listener({ stage, label: stored.stage.label, tasks, tasksDone, since });
      if (left > 0) return;
      this.stages.delete(stage);
    }
  }
}
