import pMap from "p-map";
import { JobError } from "../../base/errors.js";
import { failedChecks } from "../checks.js";
import type { RunPlan } from "../records.js";
import type { RunStore } from "../run-store.js";

/** Throws if a check that does not merely warn has failed. Every stage must have ended. */
export async function requireChecksPassed(run: RunStore, { plan, firstStage = 0 }: RunPlan): Promise<void> {
  if (!plan.checks) return;
  const results = await pMap(plan.stages.slice(firstStage), (_, at) => run.result(firstStage + at).read(), {
    concurrency: 8,
  });
  const failed = failedChecks(plan, results, run.runId).filter(({ warn }) => !warn);
  if (failed.length > 0) throw new JobError([...failed.map(({ text }) => text), "Nothing was published"].join("\n"));
}
