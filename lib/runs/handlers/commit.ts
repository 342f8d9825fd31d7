import pMap from "p-map";
import { assertDefined } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { TRANSITIONS, totalUsage } from "../../cost/usage.js";
import type { PhysicalPlan, Stage } from "../../plan/physical.js";
import type { TaskOutput } from "../../plan/task.js";
import { blockRangesOf, deliveriesTo } from "../../scheduler/shuffle.js";
import { writesTable } from "../../scheduler/tasks.js";
import { withDatabase } from "../../sql/database.js";
import type { PendingWrite } from "../../tables/change.js";
import { commitWrites } from "../../tables/commit.js";
import { storeKeys } from "../../tables/keyed.js";
import type { LoadedSource } from "../../tables/manifest.js";
import { readHead } from "../../tables/manifest-store.js";
import { receivedRows } from "../../worker/exchange.js";
import { fetchBlocks } from "../../worker/shuffle-object.js";
import type { RunStore } from "../run-store.js";
import { summarize } from "../summary.js";
import { stageTaskResults } from "../task-tree.js";
import { type Environment, invoke } from "./environment.js";
import type { RunState } from "./plan.js";
import { selectedRows } from "./selected.js";

/** Publishes what the tasks have staged, and ends the run. Idempotent. */
export function commit(state: RunState, environment: Environment): Promise<void> {
  const { runId, attempt } = state;
  return invoke(state, environment, {}, async ({ run, stores, usage }) => {
    const outcome = await run.outcome(attempt).putIfAbsent({ kind: "commit", at: new Date().toISOString() });
    if (outcome.kind !== "commit") throw new JobError(`the run has ${outcome.kind}`);

    const [{ job }, { plan }] = await Promise.all([run.request.read(), run.plan.read()]);
    const pendingWrites = pendingWritesOf(plan, await taskOutputsOf(run, plan));
    const outputs = await withDatabase({ ...environment.machine, keepWarm: true }, async (database) => {
      if (plan.result) await run.selected.once(() => selectedRows(run, plan, { stores, database }));
      const commitTables = (): ReturnType<typeof commitWrites> =>
        commitWrites(pendingWrites, { runId, job }, { stores, database });
      if (!plan.deliveries) return commitTables();
      return (await import("./deliveries.js")).withDeliveries(run, plan, { stores, database }, commitTables);
    });
    for (const { table } of outputs) {
      if (environment.syncCatalog && (await readHead(stores.lake, table)).newest)
        await environment.syncCatalog(table, async () => assertDefined((await readHead(stores.lake, table)).newest));
    }

    await stores.lake.removeAll(run.shufflePrefix);
    const used = totalUsage([state.usage ?? {}, usage(TRANSITIONS.commit)]);
    await run.end(attempt).putIfAbsent(await summarize(run, attempt, { status: "succeeded", outputs, usage: used }));
  });
}

/** The results of the tasks that wrote to a table or dropped rows. */
async function taskOutputsOf(run: RunStore, plan: PhysicalPlan): Promise<TaskOutput[]> {
  const tracksSources = plan.writes.some(({ sources }) => sources.length > 0);
  const outputsOf = async (stage: Stage, index: number): Promise<TaskOutput[]> => {
    const matters = writesTable(stage) || (tracksSources && (await run.result(index).read()).droppedRows);
    return matters ? stageTaskResults(run, index) : [];
  };
  return (await pMap(plan.stages, outputsOf, { concurrency: 1 })).flat();
}

function pendingWritesOf(plan: PhysicalPlan, outputs: readonly TaskOutput[]): PendingWrite[] {
  const written = outputs.flatMap((output) => output.written);
  const rejects = outputs.flatMap((output) => output.rejects);
  const source = (number: number): LoadedSource => assertDefined(plan.sources[number]);
  const addresses = (numbers: readonly number[]): Set<string> =>
    new Set(numbers.map((number) => source(number).address));
  return plan.writes.map((write, index) => {
    const { key, schema, preference, sources } = write;
    const files = written
      .filter((part) => part.write === index)
      .flatMap((part) => part.files)
      .map((file) => ({
        ...file,
        sources: file.sources.map(([number, rows]) => [source(number).address, rows] as const),
      }));
    // A set of files has bad rows if any of them has. A bad row with no lineage counts against every source.
    const isTraced = sources.length > 1 && rejects.every((file) => file.sources);
    const suspects = isTraced ? rejects.flatMap((file) => file.sources ?? []) : sources;
    const loadKeys: PendingWrite["loadKeys"] =
      key &&
      (async (workspace) => {
        const exchange = plan.exchanges.findIndex(({ keysOf }) => keysOf === index);
        const paths = await fetchBlocks(blockRangesOf(deliveriesTo(exchange, outputs)), workspace);
        const rows = receivedRows(paths, assertDefined(plan.exchanges[exchange]).columns);
        return { columns: key, schema, preference, relation: await storeKeys(workspace.database, rows) };
      });
    return {
      ...write,
      files,
      edited: plan.edited?.[index],
      replacements: written.flatMap((part) => (part.write === index && part.replacement) || []),
      sources: sources.map(source),
      skipped: addresses(write.skipped),
      withBadRows: addresses(rejects.length > 0 ? suspects : []),
      loadKeys,
    };
  });
}
