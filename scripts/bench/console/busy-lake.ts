import pMap from "p-map";
import { indexes } from "../../../lib/base/collections.js";
import { beginRun } from "../../../lib/runs/attempts.js";
import { thisProcess } from "../../../lib/runs/local/machine.js";
import { newRunId, RunStore } from "../../../lib/runs/run-store.js";
import { Stores } from "../../../lib/storage/stores.js";

const AT_ONCE = { concurrency: 16 };
const DAY_MS = 86_400_000;

/** Copies the records of a run that succeeded, as older runs. Every hundredth has failed. */
export async function addRuns(location: string, modelId: string, count: number): Promise<void> {
  const { lake } = await Stores.open(location);
  const model = new RunStore(lake, modelId);
  const [request, start, end] = await Promise.all([model.request.read(), model.start(1).read(), model.end(1).read()]);
  const copy = async (index: number): Promise<void> => {
    const at = new Date(Date.now() - DAY_MS - index * 60_000);
    const run = new RunStore(lake, newRunId(at));
    const status = index % 100 === 99 ? "failed" : "succeeded";
    const own = { runId: run.runId, startedAt: at.toISOString(), status } as const;
    await run.request.putIfAbsent({ ...request, runId: run.runId });
    await Promise.all([run.start(1).putIfAbsent(start), run.end(1).putIfAbsent({ ...end, ...own })]);
  };
  await pMap(indexes(count), copy, AT_ONCE);
}

/**
 * The records of a run that this process seems to be driving, 500 tasks at a time. In each thousand tasks are a
 * straggler and a retry. `finish` gives some of them their results.
 */
export async function addLargeRun(
  location: string,
  modelId: string,
  tasks: number,
): Promise<{ runId: string; finish(from: number, to: number): Promise<unknown> }> {
  const { lake } = await Stores.open(location);
  const [model, run] = [new RunStore(lake, modelId), new RunStore(lake, newRunId())];
  await beginRun(run, { ...(await model.request.read()), runId: run.runId }, thisProcess());
  await run.plan.putIfAbsent(await model.plan.read());
  await run.stage(0).putIfAbsent({ ...(await model.stage(0).read()), tasks });
  const [taskResult, began] = [await model.taskResult(0, 0).read(), Date.now()];
  const finishOne = (task: number): Promise<unknown> =>
    run.taskResult(0, task).putIfAbsent({
      ...taskResult,
      startedAt: new Date(began + Math.floor(task / 500) * 2000 + (task % 500) * 2).toISOString(),
      seconds: task % 1000 === 345 ? 9 : 1.3 + (task % 7) / 10,
      retries: task % 1000 === 678 ? 1 : undefined,
    });
  return { runId: run.runId, finish: (from, to) => pMap(indexes(to).slice(from), finishOne, AT_ONCE) };
}
