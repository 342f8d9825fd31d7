import pMap from "p-map";
import { assertDefined } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { TRANSITIONS, totalUsage } from "../../cost/usage.js";
import type { Plan } from "../../plan/physical.js";
import type { TaskOutput } from "../../plan/task.js";
import { blocksOf, deliveriesTo } from "../../scheduler/shuffle.js";
import { writesTable } from "../../scheduler/tasks.js";
import { withDatabase } from "../../sql/database.js";
import type { SourceVersion } from "../../storage/inputs.js";
import type { Offer } from "../../tables/change.js";
import { commitOffers } from "../../tables/commit.js";
import { findTable, requireTable } from "../../tables/manifest-store.js";
import { receivedRows } from "../../worker/exchange.js";
import { fetchBlocks } from "../../worker/shuffle-object.js";
import { summarize } from "../summary.js";
import { stageReceipts } from "../task-tree.js";
import { type Environment, invoke } from "./environment.js";
import type { RunState } from "./plan.js";

/** Publishes what the tasks have staged, and ends the run. Can be repeated. */
export function commit(state: RunState, environment: Environment): Promise<void> {
  const { runId, attempt } = state;
  return invoke(state, environment, {}, async ({ run, stores, usage }) => {
    const verdict = await run.verdict(attempt).claim({ kind: "commit", at: new Date().toISOString() });
    if (verdict.kind !== "commit") throw new JobError(`the run has ${verdict.kind}`);

    const [{ job }, { plan }] = await Promise.all([run.request.read(), run.plan.read()]);
    const writers = plan.stages.flatMap((stage, index) => (writesTable(stage) ? [index] : []));
    const receipts = (await pMap(writers, (stage) => stageReceipts(run, stage), { concurrency: 1 })).flat();
    const offers = offersOf(plan, receipts);
    const outputs = await withDatabase({ ...environment.machine, keepWarm: true }, (database) =>
      commitOffers(offers, { runId, job }, { stores, database }),
    );
    for (const { table } of outputs) {
      if (environment.syncCatalog && (await findTable(stores.lake, table)))
        await environment.syncCatalog(table, () => requireTable(stores.lake, table));
    }

    await stores.lake.removeAll(run.shufflePrefix);
    const used = totalUsage([state.usage ?? {}, usage(TRANSITIONS.commit)]);
    await run.end(attempt).claim(await summarize(run, attempt, { status: "succeeded", outputs, usage: used }));
  });
}

function offersOf(plan: Plan, outputs: readonly TaskOutput[]): Offer[] {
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
      const offered = sources.filter((number) => !passedOver.has(number)).map(source);
      const loadKeys: Offer["loadKeys"] =
        key &&
        (async (workspace) => {
          const exchange = plan.exchanges.findIndex(({ keysOf }) => keysOf === index);
          const paths = await fetchBlocks(blocksOf(deliveriesTo(exchange, outputs)), workspace);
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
        sources: offered,
        sourcesSkipped: skipped.length,
        loadKeys,
      };
    },
  );
}
