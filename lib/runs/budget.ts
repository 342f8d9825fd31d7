import pMap from "p-map";
import { sumOf } from "../base/collections.js";
import { OverBudgetError } from "../base/errors.js";
import { formatUsd } from "../base/words.js";
import { costOf, totalUsage, type Usage } from "../cost/usage.js";
import type { StageResult, StepSummary, StoredStage, WavePointer } from "./records.js";
import { RunStore } from "./run-store.js";
import { StepLog, spentOn } from "./step-log.js";
import { recordedSummary, resultsSoFar } from "./summary.js";

/** Sets aside what is left of a stage's estimated cost. Gives the error if that would take the run past its limit. */
export type Reserve = (stage: number, stored: StoredStage) => OverBudgetError | undefined;

/** `planning` is what the planner's calls have used so far. */
export async function budgetOf(run: RunStore, attempt: number, planning: Usage): Promise<Reserve> {
  const [request, start] = await Promise.all([run.request.read(), run.start(attempt).read()]);
  const shared = start.budget && (await sharedBudget(run, start.budget));
  const limit = shared?.limit ?? start.maxCost ?? request.maxCost;
  if (limit === undefined) return () => undefined;
  const results = await resultsSoFar(run);
  const own = shared ? [] : results.map((result) => result.usage);
  const spent = costOf(totalUsage([planning, ...own]), true).usd + (shared?.spent ?? 0);
  const others = shared?.reserved ?? 0;
  let reserved = others;
  return (stage, stored) => {
    const next = costLeft(stored, results[stage]);
    reserved += next;
    if (spent + reserved <= limit) return undefined;
    return new OverBudgetError(
      `stopped before stage ${stage + 1} (${stored.stage.label}): it is estimated at ${formatUsd(next)}, ` +
        `${formatUsd(spent)} is spent${others > 0 ? `, other steps have set aside ${formatUsd(others)}` : ""}, ` +
        `and --max-cost is ${formatUsd(limit)}. To go on: shoal resume ${start.budget?.runId ?? run.runId} --max-cost USD`,
    );
  };
}

function costLeft(stored: StoredStage, result: StageResult | undefined): number {
  const { tasks = stored.tasks, tasksDone = 0 } = result?.summary ?? {};
  return stored.tasks === 0 ? 0 : costOf(stored.modelled ?? {}, true).usd * ((tasks - tasksDone) / stored.tasks);
}

/**
 * What a pipeline or a backfill has spent, this run included, and what its other running steps have set aside. A stage
 * is stored before it is weighed, so of two steps that ask at once, at least one sees the other's.
 */
async function sharedBudget(
  { lake, runId: asking }: RunStore,
  { runId, attempt, wave }: WavePointer,
): Promise<{ limit?: number; spent: number; reserved: number }> {
  const { steps, log, maxCost, spentElsewhere } = await new RunStore(lake, runId).wave(attempt, wave).read();
  const states = await new StepLog(lake, log, recordedSummary).statesOf(steps.map(({ name }) => name));
  const running = states
    .flatMap(({ own }) => own.filter(({ status }) => status === "running"))
    .flatMap((summary): readonly Pick<StepSummary, "status" | "runId">[] => summary.steps ?? [summary])
    .flatMap((one) => (one.status === "running" && one.runId && one.runId !== asking ? one.runId : []));
  const reserved = await pMap(running, (id) => setAsideBy(new RunStore(lake, id)));
  return { limit: maxCost, spent: spentElsewhere + spentOn(states), reserved: sumOf(reserved, (usd) => usd) };
}

async function setAsideBy(run: RunStore): Promise<number> {
  const left = await pMap(await resultsSoFar(run), async (result, stage) =>
    result.summary.tasksDone < result.summary.tasks ? costLeft(await run.stage(stage).read(), result) : 0,
  );
  return sumOf(left, (usd) => usd);
}
