import { assertDefined } from "../base/collections.js";
import type { Exchange, PhysicalPlan, PipelineStage, Stage } from "../plan/physical.js";
import { DEFAULT_SHUFFLE_READS } from "../plan/sizing.js";
import { estimateTasks } from "../scheduler/estimate.js";
import { readsFrom } from "../scheduler/tasks.js";

/**
 * M tasks that each send to R others make M × R reads. Where that is too many, they send to √R coarse partitions
 * instead, and a stage in between cuts each of those into fine ones: about 2 × M × √R reads, for one more pass.
 */
export function withTwoLevels(plan: PhysicalPlan): PhysicalPlan {
  const estimate = estimateTasks(plan);
  const limit = plan.tuning.shuffleReads ?? DEFAULT_SHUFFLE_READS;
  const exchanges = [...plan.exchanges];
  const stages = plan.stages.flatMap((stage, index): Stage[] => {
    if (stage.kind !== "pipeline") return [stage];
    const receivers = assertDefined(estimate.tasks[index]);
    const coarse = Math.ceil(Math.sqrt(receivers));
    const fineOf = new Map<number, number>();
    const combiners = readsFrom(stage).flatMap((first) => {
      const exchange = assertDefined(exchanges[first]);
      const senders = estimate.senders.get(first) ?? 0;
      const direct = senders * receivers;
      const isKeyed = exchange.partitioning.kind === "hash" || exchange.partitioning.kind === "range";
      if (!isKeyed || direct <= limit || direct <= 2 * senders * coarse) return [];
      const fine = exchanges.push(exchange) - 1;
      exchanges[first] = { ...exchange, partitions: coarse, coarse: true };
      fineOf.set(first, fine);
      return combiner(exchange, first, fine);
    });
    const inputs = stage.inputs.map((input) => {
      const fine = "exchange" in input.from ? fineOf.get(input.from.exchange) : undefined;
      return fine === undefined ? input : { ...input, from: { exchange: fine } };
    });
    return [...combiners, { ...stage, inputs }];
  });
  return { ...plan, stages, exchanges };
}

function combiner({ columns }: Exchange, coarse: number, fine: number): PipelineStage {
  const relation = "coarse";
  return {
    kind: "pipeline",
    label: "combine the shuffle",
    single: false,
    inputs: [{ relation, columns, from: { exchange: coarse }, whole: false, divisible: true }],
    steps: [],
    sinks: [{ kind: "exchange", relation, exchange: fine }],
  };
}
