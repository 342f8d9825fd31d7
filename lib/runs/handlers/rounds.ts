import { assertDefined, indexes } from "../../base/collections.js";
import type { Stage } from "../../plan/physical.js";
import { planOutstanding } from "../../planner/planner.js";
import { withDatabase } from "../../sql/database.js";
import type { Stores } from "../../storage/stores.js";
import type { RunPlan } from "../records.js";
import { jobRoundOf, type RunStore } from "../run-store.js";
import { type Environment, requireSameCode, requireSameEngine } from "./environment.js";
import { planRun } from "./planning.js";

const EARLIER: Stage = { kind: "pipeline", label: "", single: true, inputs: [], steps: [], sinks: [] };

export async function planRound(
  run: RunStore,
  number: number,
  environment: Environment,
  stores: Stores,
): Promise<RunPlan> {
  const planJob = async (): Promise<RunPlan> => planRun(await run.request.read(), environment, stores);
  if (number === 0) return planJob();
  const rounds = (await run.rounds()).slice(0, number + 1);
  const { firstStage, outstanding } = assertDefined(rounds[number]);
  const before = await run.planOf(jobRoundOf(rounds.slice(0, -1)).number).read();
  requireSameEngine(before, environment);
  requireSameCode(before, environment);
  const planned = outstanding
    ? {
        ...before,
        plan: await withDatabase({ ...environment.machine, keepWarm: true }, (database) =>
          planOutstanding(before.plan, outstanding, { stores, database }),
        ),
      }
    : await planJob();
  const stages = [...indexes(firstStage).map(() => EARLIER), ...planned.plan.stages];
  return { ...planned, firstStage, plan: { ...planned.plan, stages } };
}
