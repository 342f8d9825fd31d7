import pMap from "p-map";
import { assertDefined } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { TRANSITIONS, totalUsage } from "../../cost/usage.js";
import type { PhysicalPlan } from "../../plan/physical.js";
import type { TaskOutput } from "../../plan/task.js";
import { blockRangesOf, deliveriesTo } from "../../scheduler/shuffle.js";
import { writesTable } from "../../scheduler/tasks.js";
import { withDatabase } from "../../sql/database.js";
import type { SourceVersion } from "../../storage/inputs.js";
import type { PendingWrite } from "../../tables/change.js";
import { commitWrites } from "../../tables/commit.js";
import { findTable, requireTable } from "../../tables/manifest-store.js";
import { receivedRows } from "../../worker/exchange.js";
import { fetchBlocks } from "../../worker/shuffle-object.js";
import { summarize } from "../summary.js";
import { stageTaskResults } from "../task-tree.js";
import { type Environment, invoke } from "./environment.js";
import type { RunState } from "./plan.js";

/** Publishes what the tasks have staged, and ends the run. Can be repeated. */
export function commit(state: RunState, environment: Environment): Promise<void> {
  const { runId, attempt } = state;
  return invoke(state, environment, {}, async ({ run, stores, usage }) => {
    const outcome = await run.outcome(attempt).putIfAbsent({ kind: "commit", at: new Date().toISOString() });
    if (outcome.kind !== "commit") throw new JobError(`the run has ${outcome.kind}`);

    const [{ job }, { plan }] = await Promise.all([run.request.read(), run.plan.read()]);
    const writers = plan.stages.flatMap((stage, index) => (writesTable(stage) ? [index] : []));
    const taskResults = (await pMap(writers, (stage) => stageTaskResults(run, stage), { concurrency: 1 })).flat();
    const pendingWrites = pendingWritesOf(plan, taskResults);
    const outputs = await withDatabase({ ...environment.machine, keepWarm: true }, (database) =>
      commitWrites(pendingWrites, { runId, job }, { stores, database }),
    );
    for (const { table } of outputs) {
      if (environment.syncCatalog && (await findTable(stores.lake, table)))
        await environment.syncCatalog(table, () => requireTable(stores.lake, table));
    }

    await stores.lake.removeAll(run.shufflePrefix);
    const used = totalUsage([state.usage ?? {}, usage(TRANSITIONS.commit)]);
    await run.end(attempt).putIfAbsent(await summarize(run, attempt, { status: "succeeded", outputs, usage: used }));
  });
}

function pendingWritesOf(plan: PhysicalPlan, outputs: readonly TaskOutput[]): PendingWrite[] {
  const written = outputs.flatMap((output) => output.written);
  const source = (number: number): SourceVersion => assertDefined(plan.sources[number]);
  return plan.writes.map(
    ({ table, mode, schema, partitionBy, chart, metadata, compression, key, preference, sources, skipped }, index) => {
      const passedOver = new Set(skipped);
      const files = written
        .filter(({ write }) => write === index)
        .flatMap((part) => part.files)
        .map((file) => ({
          ...file,
          sources: file.sources.map(([number, rows]) => [source(number).address, rows] as const),
        }));
      const incoming = sources.filter((number) => !passedOver.has(number)).map(source);
      const loadKeys: PendingWrite["loadKeys"] =
        key &&
        (async (workspace) => {
          const exchange = plan.exchanges.findIndex(({ keysOf }) => keysOf === index);
          const paths = await fetchBlocks(blockRangesOf(deliveriesTo(exchange, outputs)), workspace);
          const relation = await workspace.database.materialize(
            receivedRows(paths, assertDefined(plan.exchanges[exchange]).columns),
          );
          return { columns: key, schema, preference, relation };
        });
      return {
        table,
        mode,
        schema,
        partitionBy,
        chart,
        metadata,
        compression,
        files,
        sources: incoming,
        sourcesSkipped: skipped.length,
        loadKeys,
      };
    },
  );
}
