import { JobError } from "../base/errors.js";
import { formatUsd } from "../base/words.js";
import { costOf, totalUsage, type Usage } from "../cost/usage.js";
import type { StoredStage } from "./records.js";
import type { RunStore } from "./run-store.js";
import { resultsSoFar } from "./summary.js";

/** Sets aside what is left of a stage's estimated cost. Gives the error if that would take the run past its limit. */
export type Reserve = (stage: number, stored: StoredStage) => JobError | undefined;

/** `planning` is what the planner's calls have used so far. */
export async function budgetOf(run: RunStore, attempt: number, planning: Usage): Promise<Reserve> {
  const [request, start] = await Promise.all([run.request.read(), run.start(attempt).read()]);
  const limit = start.maxCost ?? request.maxCost;
  if (limit === undefined) return () => undefined;
  const results = await resultsSoFar(run);
  const spent = costOf(totalUsage([planning, ...results.map((result) => result.usage)]), true).usd;
  let reserved = 0;
  return (stage, stored) => {
    const { tasks = stored.tasks, tasksDone = 0 } = results[stage]?.summary ?? {};
    const next = costOf(stored.modelled ?? {}, true).usd * ((tasks - tasksDone) / stored.tasks);
    reserved += next;
    if (spent + reserved <= limit) return undefined;
    return new JobError(
      `stopped before stage ${stage + 1} (${stored.stage.label}): it is estimated at ${formatUsd(next)}, ` +
        `${formatUsd(spent)} is spent, and --max-cost is ${formatUsd(limit)}. To go on: shoal resume ${run.runId} --max-cost USD`,
    );
  };
}
