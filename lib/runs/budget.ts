import { JobError } from "../base/errors.js";
import { MB } from "../base/sizes.js";
import { formatUsd } from "../base/words.js";
import type { Plan } from "../planner/plan.js";
import { guessedLoads, type Load } from "../planner/tasks/load.js";
import { costOf, invocationUsage, type Machine, TRANSITIONS, totalUsage, type Usage } from "./cost.js";
import type { StoredStage } from "./records.js";
import type { RunStore } from "./run-store.js";
import { resultsSoFar } from "./summary.js";

/** A little under what a worker does in the ingest benchmark. A job's own code is not foreseen. */
const WORK_PER_SECOND = 40 * MB;
const WORK_PER_REQUEST = 8 * MB;
/** What a call of a handler takes before it gets to any data. */
const OVERHEAD = { seconds: 0.3, gets: 6, puts: 5 };

function callsUsage(machine: Machine, { tasks: calls, work, reads }: Load, transitions: number): Usage {
  const traffic = {
    gets: calls * OVERHEAD.gets + reads + Math.ceil(work / WORK_PER_REQUEST),
    puts: calls * OVERHEAD.puts,
  };
  const seconds = calls * OVERHEAD.seconds + work / WORK_PER_SECOND;
  return { ...invocationUsage(machine, seconds, traffic, calls * transitions), invocations: calls };
}

function estimateStage(load: Load, machine: Machine): Usage {
  // The planner reads each task's receipt.
  const planning = { tasks: Math.min(1, load.tasks), work: 0, reads: load.tasks };
  return totalUsage([callsUsage(machine, load, TRANSITIONS.work), callsUsage(machine, planning, TRANSITIONS.plan)]);
}

export function estimateRun(plan: Plan, machine: Machine): Usage {
  const once = { tasks: 1, work: 0, reads: 0 };
  const ending = [callsUsage(machine, once, TRANSITIONS.plan), callsUsage(machine, once, TRANSITIONS.commit)];
  return totalUsage([...guessedLoads(plan).map((load) => estimateStage(load, machine)), ...ending]);
}

/** Throws if what the run has used, and what is left of this stage, would come to more than its limit. */
export async function requireBudget(
  run: RunStore,
  attempt: number,
  stored: StoredStage,
  planning: Usage,
  machine: Machine,
): Promise<void> {
  const [request, start] = await Promise.all([run.request.read(), run.start(attempt).read()]);
  const limit = start.maxCost ?? request.maxCost;
  if (limit === undefined) return;
  const results = await resultsSoFar(run);
  const spent = costOf(totalUsage([planning, ...results.map((result) => result.usage)]), true).usd;
  const shareLeft = 1 - (results.at(-1)?.summary.tasksDone ?? 0) / stored.tasks;
  const next = costOf(estimateStage(stored.load, machine), true).usd * shareLeft;
  if (spent + next <= limit) return;
  throw new JobError(
    `stopped before stage ${results.length} (${stored.stage.label}): it is estimated at ${formatUsd(next)}, ` +
      `${formatUsd(spent)} is spent, and --max-cost is ${formatUsd(limit)}. To go on: shoal resume ${run.runId} --max-cost USD`,
  );
}
