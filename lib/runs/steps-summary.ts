import { assertDefined, groupBy, sumOf } from "../base/collections.js";
import { totalCost } from "../cost/usage.js";
import type { TableOutput } from "../tables/manifest.js";
import { Counters } from "../worker/counters.js";
import type { RunRequest, RunSummary, StepSummary } from "./records.js";
import type { RunStore } from "./run-store.js";
import { type Describe, logPlaceOf, StepLog, type StepState } from "./step-log.js";

/** Adds a run's steps to its summary, with their tables, warnings, counters and cost. A job's summary stays as it is. */
export async function withSteps(
  summary: RunSummary,
  run: RunStore,
  { request, attempt }: { readonly request: RunRequest; readonly attempt: number },
  describe: Describe,
): Promise<RunSummary> {
  let plan = await run.steps(attempt).find();
  // An attempt that has not got so far still has the steps of the one before.
  for (let earlier = attempt - 1; !plan && earlier > 0; earlier--) plan = await run.steps(earlier).find();
  if (!plan) return summary;
  const log = new StepLog(run.lake, logPlaceOf(request), describe);
  const [states, waiting, firstWave, pace] = await Promise.all([
    log.statesOf(plan.steps.map(({ name }) => name)),
    run.waiting(attempt).find(),
    run.wave(attempt, 0).find(),
    run.inTurn(attempt).find(),
  ]);
  const steps = plan.steps.map(({ name, request: { job }, after }, index): StepSummary => {
    const state = assertDefined(states[index]);
    const { last } = state;
    const [own] = lastOwnRun(state);
    // Another backfill may be running it.
    const status = state.status === "running" && !own ? "pending" : state.status;
    if (status === "pending" || status === "skipped")
      return { name, job, after, status, runId: status === "skipped" ? last?.runId : undefined };
    const error = own?.error && { ...own.error, trace: undefined };
    return { name, job, after, status, runId: last?.runId, seconds: own?.seconds, error };
  });
  const lastRuns = states.flatMap((state) => lastOwnRun(state).map((own) => ({ name: state.name, ...own })));
  const counters = new Counters();
  for (const own of lastRuns) counters.addAll(own.counters);
  const deliveries = lastRuns.flatMap((own) => own.deliveries ?? []);
  const { backfill } = request;
  return {
    ...summary,
    backfill: backfill && { each: backfill.each, from: backfill.from, to: backfill.to, inTurnBecause: pace?.reason },
    waitingFor: summary.status === "running" && !firstWave ? waiting?.runId : undefined,
    steps,
    warnings: [
      ...lastRuns.flatMap(({ name, warnings }) => warnings.map((warning) => `${name}: ${warning}`)),
      ...(backfill ? await orderWarnings(steps, log) : []),
    ],
    counters: counters.toRecord(),
    outputs: byTable(lastRuns.flatMap(({ outputs }) => outputs)),
    deliveries: deliveries.length > 0 ? deliveries : undefined,
    cost: totalCost(
      summary.cost,
      states.flatMap(({ own }) => own.map(({ cost }) => cost)),
    ),
  };
}

/** A range may be extended backwards. */
async function orderWarnings(steps: readonly StepSummary[], log: StepLog): Promise<string[]> {
  const lastSkipped = steps.findLastIndex(({ status }) => status === "skipped");
  const late = steps.findIndex(({ status }, at) => status === "succeeded" && at < lastSkipped);
  const reason = late < 0 ? undefined : await log.inTurnBecause();
  if (reason === undefined) return [];
  const [own, next] = [steps[late]?.name, steps.find(({ status }, at) => at > late && status === "skipped")?.name];
  return [`${own} was done after ${next}, though ${reason}. The intervals from ${next} on may now be out of date`];
}

function lastOwnRun({ own, summary }: StepState): RunSummary[] {
  return own.filter((one) => one === summary);
}

function byTable(outputs: readonly TableOutput[]): TableOutput[] {
  return [...groupBy(outputs, ({ table }) => table)].map(([table, own]) => {
    const total = (field: Exclude<keyof TableOutput, "table">): number => sumOf(own, (output) => output[field] ?? 0);
    return {
      table,
      rows: total("rows"),
      files: total("files"),
      bytes: total("bytes"),
      rowsRemoved: total("rowsRemoved"),
      filesRemoved: total("filesRemoved"),
      filesRewritten: total("filesRewritten"),
      sourcesSkipped: total("sourcesSkipped"),
    };
  });
}
