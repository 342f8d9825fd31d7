import { costOf } from "../../cost/usage.js";
import type { Stage } from "../../plan/physical.js";
import { runsUdf } from "../../scheduler/tasks.js";
import type { Environment } from "../handlers/environment.js";
import type { StoredStage } from "../records.js";
import type { RunStore } from "../run-store.js";
import type { Workers } from "./driver.js";
import { inProcessWorkers } from "./in-process-workers.js";
import type { ProcessPool } from "./pool.js";

/** A few seconds of work without a network, which is as long as Ctrl-C may have to wait. */
const LIGHT_GB_SECONDS = 20;

/** A UDF may crash or hang, so its task always gets a separate process. */
function isLight({ stage, tasks, modelled = {} }: StoredStage): boolean {
  return tasks === 1 && costOf(modelled, false).gbSeconds <= LIGHT_GB_SECONDS && !runsUdf(stage);
}

const needsPool = (stage: Stage): boolean => stage.kind === "pipeline" && (!stage.single || runsUdf(stage));

/**
 * Runs a stage of one small task in this process, where DuckDB is already loaded. A small job then starts no worker.
 */
export function withLightTasksHere(pool: ProcessPool, run: RunStore, environment: Environment): Workers {
  const here = inProcessWorkers(1, environment);
  let prepared: Promise<void> | undefined;
  const prepare = async (): Promise<void> => {
    if ((await run.plan.read()).plan.stages.some(needsPool)) pool.startAhead();
  };
  return {
    count: pool.count,
    startSecondCopy: pool.startSecondCopy,
    async work(pointer, stored, unneeded) {
      if (!isLight(stored)) return pool.work(pointer, stored, unneeded);
      prepared ??= prepare();
      await prepared;
      return here.work(pointer, stored);
    },
    async stop() {
      await Promise.all([pool.stop(), here.stop()]);
    },
  };
}
