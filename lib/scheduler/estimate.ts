import { assertDefined, sumOf } from "../base/collections.js";
import type { PhysicalPlan, PipelineStage, StageInput } from "../plan/physical.js";
import { MOST_PARTITIONS, reducerWorkFor } from "../plan/sizing.js";
import { packSplits, sendsTo } from "./tasks.js";

export interface TaskEstimate {
  /** How many tasks each stage has. */
  readonly tasks: readonly number[];
  /** How many tasks send to each exchange. */
  readonly senders: ReadonlyMap<number, number>;
}

/** From the sizes of the inputs alone, before any stage has run. */
export function estimateTasks(plan: PhysicalPlan): TaskEstimate {
  const senders = new Map<number, number>();
  const tasksFor = (stage: PipelineStage, { from }: StageInput): number => {
    if ("scan" in from) {
      const scan = assertDefined(plan.scans[from.scan]);
      const packed = sumOf(scan.pieces, (split) => (split.packed ? split.work : 0));
      return Math.max(packSplits(plan, stage, scan).length, Math.floor(packed / scan.taskWork));
    }
    const { work, partitions = plan.tuning.partitions, partitioning } = assertDefined(plan.exchanges[from.exchange]);
    if (partitioning.kind === "none") return senders.get(from.exchange) ?? 0;
    return partitions ?? Math.min(MOST_PARTITIONS, Math.ceil(work / reducerWorkFor(work, false)));
  };
  const tasks = plan.stages.map((stage) => {
    const counts =
      stage.kind === "pipeline" ? stage.inputs.map((input) => (input.whole ? 1 : tasksFor(stage, input))) : [];
    const count = Math.max(1, ...counts);
    for (const exchange of sendsTo(stage)) senders.set(exchange, (senders.get(exchange) ?? 0) + count);
    return count;
  });
  return { tasks, senders };
}
