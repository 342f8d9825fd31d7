import pMap from "p-map";
import { assertDefined } from "../../base/collections.js";
import type { PhysicalPlan } from "../../plan/physical.js";
import { blockRangesOf, deliveriesTo } from "../../scheduler/shuffle.js";
import { type Result, resultRows } from "../../sql/results.js";
import { columnList } from "../../sql/text.js";
import type { Workspace } from "../../storage/workspace.js";
import { receivedRows } from "../../worker/exchange.js";
import { fetchBlocks } from "../../worker/shuffle-object.js";
import type { RunStore } from "../run-store.js";
import { stageTaskResults } from "../task-tree.js";

/** The rows that the tasks have handed on as the run's result, in order. */
export async function selectedRows(run: RunStore, plan: PhysicalPlan, workspace: Workspace): Promise<Result> {
  const exchange = plan.exchanges.findIndex(({ isResult }) => isResult);
  const senders = plan.stages.flatMap((stage, index) =>
    stage.kind === "pipeline" && stage.sinks.some((sink) => sink.kind === "exchange" && sink.exchange === exchange)
      ? index
      : [],
  );
  const outputs = (await pMap(senders, (stage) => stageTaskResults(run, stage), { concurrency: 1 })).flat();
  const paths = await fetchBlocks(blockRangesOf(deliveriesTo(exchange, outputs)), workspace);
  const rows = receivedRows(paths, assertDefined(plan.exchanges[exchange]).columns);
  return resultRows(workspace.database, `FROM (${rows}) AS selected(${columnList(assertDefined(plan.result))})`);
}
