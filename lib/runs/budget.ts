import { JobError } from "../base/errors.js";
import { formatUsd } from "../base/words.js";
import { costOf, totalUsage, type Usage } from "../cost/usage.js";
import type { StoredStage } from "./records.js";
import type { RunStore } from "./run-store.js";
import { resultsSoFar } from "./summary.js";

/** Throws if what the run has used, and what is left of this stage, would come to more than its limit. */
export async function requireBudget(
  run: RunStore,
  attempt: number,
  stored: StoredStage,
  planning: Usage,
): Promise<void> {
  const [request, start] = await Promise.all([run.request.read(), run.start(attempt).read()]);
  const limit = start.maxCost ?? request.maxCost;
  if (limit === undefined) return;
  const results = await resultsSoFar(run);
  const spent = costOf(totalUsage([planning, ...results.map((result) => result.usage)]), true).usd;
  const { tasks = 0, tasksDone = 0 } = results.at(-1)?.summary ?? {};
  const shareLeft = (tasks - tasksDone) / stored.tasks;
  const next = costOf(stored.modelled ?? {}, true).usd * shareLeft;
  if (spent + next <= limit) return;
  throw new JobError(
    `stopped before stage ${results.length} (${stored.stage.label}): it is estimated at ${formatUsd(next)}, ` +
      `${formatUsd(spent)} is spent, and --max-cost is ${formatUsd(limit)}. To go on: shoal resume ${run.runId} --max-cost USD`,
  );
}
