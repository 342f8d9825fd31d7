import pMap from "p-map";
import type { PhysicalPlan, WritePlan } from "../plan/physical.js";
import type { RunSummary } from "../runs/records.js";
import { RunStore } from "../runs/run-store.js";
import { describeRun } from "../runs/status.js";
import { isDone, type StepLog, type StepState } from "../runs/step-log.js";
import { stageTaskResults } from "../runs/task-tree.js";
import { writesTable } from "../scheduler/tasks.js";
import type { Storage } from "../storage/storage.js";
import { findTable } from "../tables/load.js";

/*
 * A backfill's first intervals run alone, and so make its tables. The rest run at once only if the second that wrote
 * rows neither read nor replaced those of the first. Otherwise their order matters.
 */

export type Pace =
  /** `first` is the run of the first interval that wrote rows. `newFailures` had not been tried before. */
  | {
      readonly kind: "probing";
      readonly successes: number;
      readonly failures: number;
      readonly newFailures: number;
      readonly first?: string;
    }
  | { readonly kind: "at once" | "in turn" | "stop" };

/** If so many fail before any succeeds, the fault is unlikely to be in their input. */
const MOST_NEW_FAILURES = 3;
/** Each is a wave, and so takes room in the execution's history. */
const MOST_FAILURES = 200;
const MOST_SUCCESSES = 10;

export async function paceAfter(
  before: Pace | undefined,
  [probe]: readonly StepState[],
  log: StepLog,
  run: RunStore,
  attempt: number,
): Promise<Pace> {
  const pace = before ?? { kind: "probing", successes: 0, failures: 0, newFailures: 0 };
  if (pace.kind !== "probing" || !probe) return pace;
  const inTurn = async (reason: string, stops: boolean): Promise<Pace> => {
    await Promise.all([run.inTurn(attempt).putIfAbsent({ reason }), log.markInTurn(reason)]);
    return { kind: stops ? "stop" : "in turn" };
  };

  // An earlier backfill's finding stands: the intervals that are left may be no neighbours, and so would not show it.
  const known = await log.inTurnBecause();
  if (known !== undefined) return inTurn(known, !isDone(probe));
  if (!isDone(probe)) {
    // The next interval may build on this one.
    if (!(await log.wasIndependent())) return { kind: "stop" };
    const [failures, newFailures] = [pace.failures + 1, pace.newFailures + (probe.tries > 1 ? 0 : 1)];
    const isHopeless = failures === MOST_FAILURES || (newFailures === MOST_NEW_FAILURES && pace.successes === 0);
    return isHopeless ? { kind: "stop" } : { ...pace, failures, newFailures };
  }
  const { outputs = [], deliveries = [] } = probe.summary ?? {};
  const withRows = [...outputs, ...deliveries].some(({ rows }) => rows > 0) ? probe.summary : undefined;
  if (withRows && pace.first !== undefined) {
    const reason = await dependence(run.lake, await describeRun(new RunStore(run.lake, pace.first)), withRows);
    if (reason !== undefined) return inTurn(reason, pace.failures > 0);
    await log.markIndependent();
    return { kind: "at once" };
  }
  if (pace.successes + 1 === MOST_SUCCESSES)
    return inTurn("the first intervals wrote too few rows to show that they are independent", false);
  return { ...pace, successes: pace.successes + 1, first: pace.first ?? withRows?.runId };
}

/** How the second interval depends on the first, if it does. */
async function dependence(lake: Storage, first: RunSummary, second: RunSummary): Promise<string | undefined> {
  const plans = await pMap(jobRunsOf(lake, second), async (run) => (await run.plan.read()).plan);
  for (const write of plans.flatMap(({ writes }) => writes)) {
    if (write.mode === "overwrite" && !write.edit) return `each interval replaces all of ${write.table}`;
    if (changesRows(write)) return `each interval changes rows of ${write.table}`;
  }
  for (const { destination } of second.deliveries ?? [])
    if (first.deliveries?.some((earlier) => earlier.destination === destination))
      return `each interval writes to ${destination}`;
  const read = new Set(plans.flatMap(({ scans }) => scans.flatMap(({ pieces }) => pieces.map(({ file }) => file.key))));
  for (const { table, keys } of (await pMap(jobRunsOf(lake, first), filesWrittenBy)).flat()) {
    if (keys.some((key) => read.has(key))) return `an interval reads what the one before wrote to ${table}`;
    const kept = new Set((await (await findTable(lake, table))?.listFiles())?.map(({ key }) => key));
    if (!keys.every((key) => kept.has(key))) return `an interval replaces what the one before wrote to ${table}`;
  }
  return undefined;
}

/** Two intervals may happen to share no key, where later ones do. */
function changesRows({ mode, edit }: WritePlan): boolean {
  return mode === "upsert" || (edit?.assigned?.length ?? 0) > 0;
}

function jobRunsOf(lake: Storage, summary: RunSummary): RunStore[] {
  return (summary.steps ?? [summary]).flatMap(({ runId }) => (runId === undefined ? [] : new RunStore(lake, runId)));
}

async function filesWrittenBy(run: RunStore): Promise<{ table: string; keys: string[] }[]> {
  const { stages, writes }: PhysicalPlan = (await run.plan.read()).plan;
  const results = await pMap(stages, (stage, index) => (writesTable(stage) ? stageTaskResults(run, index) : []));
  const written = results.flat().flatMap((result) => result.written);
  return writes.map(({ table }, index) => ({
    table,
    keys: written.flatMap(({ write, files }) => (write === index ? files.map(({ key }) => key) : [])),
  }));
}
