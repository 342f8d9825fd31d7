import { setTimeout as sleep } from "node:timers/promises";
import { TransientError } from "../../base/errors.js";
import type { ProgressListener } from "../progress.js";
import type { RunSummary, StoredStage } from "../records.js";
import type { RunStore } from "../run-store.js";
import { describeRun, whyStopped } from "../status.js";

const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 2000;
/** A laptop's network may come and go while the run carries on. */
const FAULTS_IN_A_ROW = 10;

/** Follows an attempt that is running elsewhere, by what it writes to the lake, until it ends. */
export async function watchRun(
  run: RunStore,
  attempt: number,
  onProgress: ProgressListener,
  followSteps?: () => Promise<void>,
): Promise<RunSummary> {
  const start = await run.start(attempt).read();
  let stage = 0;
  let stored: StoredStage | undefined;
  const catchUp = async (): Promise<void> => {
    for (; ; stage++) {
      stored ??= await run.stage(stage).find();
      if (!stored) return;
      const { tasks } = stored;
      const tasksDone = (await run.finishedTasks(stage)).filter((task) => task < tasks).length;
      if (tasks > 0) onProgress({ stage, label: stored.stage.label, tasks, tasksDone });
      if (tasksDone < tasks) return;
      stored = undefined;
    }
  };

  for (let pause = FIRST_PAUSE_MS, faults = 0; ; pause = Math.min(LONGEST_PAUSE_MS, pause * 1.1)) {
    try {
      const [end, stopped] = await Promise.all([run.end(attempt).find(), whyStopped(start)]);
      await (followSteps ?? catchUp)();
      if (end || stopped) return end ?? (await describeRun(run));
      faults = 0;
    } catch (error) {
      if (!(error instanceof TransientError) || ++faults > FAULTS_IN_A_ROW) throw error;
    }
    await sleep(pause);
  }
}
