import { withScratch } from "../base/scratch.js";
import { planRun } from "../runs/handlers/planning.js";
import { runInScratch, type SelectRun, selectedBy } from "../runs/local/scratch-run.js";
import { driveWith, refuseWorkerFlagsOnStack, withWorkers } from "./driving.js";
import { localEnvironment } from "./environment.js";
import type { JobCall } from "./job-call.js";
import { startRun } from "./starting.js";
import type { Target } from "./target.js";

/** Runs a script that writes no table: on the stack, or here with no need to write to the lake. */
export async function runSelect(call: JobCall, target: Target): Promise<SelectRun> {
  const { request, source, flags } = call;
  refuseWorkerFlagsOnStack(flags);
  if (target.stack) {
    const { run, finish } = await startRun(call, target, "command");
    return selectedBy(run, await finish());
  }
  const settings = { lake: target.lake, memory: flags.memory, source };
  return withScratch((lake) =>
    withWorkers({ ...settings, lake }, flags, async (pool) => {
      // The workers start while the query is being planned.
      pool.startAhead();
      const planned = await planRun(request, localEnvironment(settings), target.stores);
      return runInScratch({ lake: target.lake, scratch: lake }, request, planned, (run) =>
        driveWith(pool, run, 1, { ...settings, lake }, flags),
      );
    }),
  );
}
