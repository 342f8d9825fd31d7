import { assertDefined, indexes, sumOf } from "../../base/collections.js";
import type { PhysicalPlan } from "../../plan/physical.js";
import type { Sent, ShuffleBlock, StagePlan, TaskOutput, Written } from "../../plan/task.js";
import { readsFrom } from "../../scheduler/tasks.js";
import type { ModelledTask } from "./task.js";

/** Absorbs rounding error where a task ends exactly at the end of a coarse partition. */
const EPSILON = 1e-6;

/** The outputs that modelled tasks would give the scheduler, assuming no skew. */
export function modelledOutputs(
  plan: PhysicalPlan,
  stagePlan: StagePlan,
  tasks: readonly ModelledTask[],
): TaskOutput[] {
  const coarse = readsFrom(stagePlan.stage)
    .map((index) => assertDefined(plan.exchanges[index]))
    .find((exchange) => exchange.coarse);
  const stretches = coarse?.partitions ?? 1;
  const total = Math.max(
    1,
    sumOf(tasks, ({ traffic }) => traffic.bytesRead),
  );
  let done = 0;

  return tasks.map(({ traffic, outflows }, task) => {
    // In a two-level shuffle, a middle task has rows only for the fine partitions within its coarse ones.
    const from = Math.floor((done / total) * stretches + EPSILON) / stretches;
    done += traffic.bytesRead;
    const to = coarse ? Math.ceil((done / total) * stretches - EPSILON) / stretches : 1;
    const sent: Sent[] = [];
    const written: Written[] = [];
    for (const { sink, bytes, files } of outflows) {
      if (sink.onlySkewedKeys) continue;
      if (sink.kind === "exchange") {
        const { partitions } = assertDefined(stagePlan.outlets[sink.exchange]);
        sent.push({
          exchange: sink.exchange,
          rows: 1,
          slices: shuffleBlocksOf(bytes, Math.floor(from * partitions + EPSILON), Math.ceil(to * partitions - EPSILON)),
        });
      } else if (files === 0) {
        const fragment = { rows: 1, bytes, partition: [], statistics: {}, sources: [], start: 0 };
        written.push({ write: sink.write, files: [], fragments: [fragment] });
      }
    }
    return { key: String(task), sent, written, rejects: [], warnings: [], spans: {}, counters: {} };
  });
}

function shuffleBlocksOf(bytes: number, first: number, end: number): ShuffleBlock[] {
  const count = Math.max(1, end - first);
  const size = Math.max(1, Math.round(bytes / count));
  return indexes(count).map((at) => [first + at, at * size, size]);
}
