import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import { unique } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import type { PhysicalPlan } from "../plan/physical.js";
import { RESUMABLE_MS } from "../runs/attempts.js";
import type { Environment } from "../runs/handlers/environment.js";
import type { AttemptPointer, RunRequest, StepLogPlace } from "../runs/records.js";
import { RunStore } from "../runs/run-store.js";
import type { StepState } from "../runs/step-log.js";
import { SMALL_REQUESTS_AT_ONCE } from "../storage/storage.js";
import type { Stores } from "../storage/stores.js";
import { isTableName } from "../tables/layout.js";
import { loadHead } from "../tables/load.js";

/**
 * A step that has stopped goes on with its run if that has published a table, which a new run might add to twice, or if
 * nothing has changed since it was planned. Otherwise it starts afresh: the cause may have been mended, and a plan made
 * before another pipeline's commits would undo them.
 */
export async function attemptToResume(
  { last, summary }: StepState,
  wanted: Omit<RunRequest, "runId">,
  { root, redo }: StepLogPlace,
  { codeVersion, engineVersion }: Environment,
  stores: Stores,
): Promise<AttemptPointer | undefined> {
  if (!last || (redo && last.root !== root)) return undefined;
  const { lake } = stores;
  const run = new RunStore(lake, last.runId);
  const [planned, first, givenUp] = await Promise.all([run.plan.find(), run.start(1).find(), run.givenUp.find()]);
  if (!planned || !first || givenUp) return undefined;
  const { writes, scans } = planned.plan;
  const next = { runId: run.runId, attempt: (await run.lastAttempt()) + 1 };

  const tables = unique([...writes.map(({ table }) => table), ...scans.map(({ label }) => label)]).filter(isTableName);
  // Reading a table finishes its commit, so that the run's output is there to be found.
  const heads = await pMap(tables, (table) => loadHead(lake, table));
  if ((await pMap(heads, (head) => head.outputOf(run.runId))).some(Boolean)) return next;

  // What failed in no task, as a check does, would fail again with the same task results.
  const outcome = await run.outcome(next.attempt - 1).find();
  if (outcome && summary?.error && summary.error.task === undefined && !summary.error.overBudget) return undefined;

  const { params, tuning, reload, fullRefresh, ignoreChanges } = await run.request.read();
  const isSame =
    planned.codeVersion === codeVersion &&
    planned.engineVersion === engineVersion &&
    isDeepStrictEqual([params, tuning, reload], [wanted.params, wanted.tuning, wanted.reload]) &&
    isDeepStrictEqual([fullRefresh, ignoreChanges], [wanted.fullRefresh, wanted.ignoreChanges]) &&
    Date.now() - Date.parse(first.startedAt) < RESUMABLE_MS &&
    heads.every(({ newest }) => !newest || newest.writtenBy.at < first.startedAt);
  return isSame && (await filesAreUnchanged(planned.plan, stores)) ? next : undefined;
}

async function filesAreUnchanged({ scans }: PhysicalPlan, stores: Stores): Promise<boolean> {
  const files = new Map(scans.flatMap(({ pieces }) => pieces.map(({ address, file }) => [address, file] as const)));
  try {
    const same = await pMap(
      files.values(),
      async ({ store, key, etag }) => etag === undefined || (await (await stores.at(store)).stat(key))?.etag === etag,
      { concurrency: SMALL_REQUESTS_AT_ONCE },
    );
    return same.every(Boolean);
  } catch (error) {
    // The new run will say why the file cannot be read.
    if (error instanceof JobError) return false;
    throw error;
  }
}
