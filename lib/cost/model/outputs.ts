import { assertDefined, indexes, sumOf } from "../../base/collections.js";
import type { PhysicalPlan } from "../../plan/physical.js";
import type { Sent, ShuffleBlock, StagePlan, TaskOutput, Written } from "../../plan/task.js";
import { readsFrom } from "../../scheduler/tasks.js";
import type { ModelledTask } from "./task.js";

/** Against rounding, where a task ends just as a coarse partition does. */
const HAIR = 1e-6;

/** What modelled tasks would leave for the planner, if keys are spread evenly. */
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
    // A task that combines a shuffle has rows for only the fine partitions within its coarse ones.
    const from = Math.floor((done / total) * stretches + HAIR) / stretches;
    done += traffic.bytesRead;
    const to = coarse ? Math.ceil((done / total) * stretches - HAIR) / stretches : 1;
    const sent: Sent[] = [];
    const written: Written[] = [];
    for (const { sink, bytes, files } of outflows) {
      if (sink.kind === "exchange") {
        const { partitions } = assertDefined(stagePlan.outlets[sink.exchange]);
        sent.push({
          exchange: sink.exchange,
          rows: 1,
          slices: shuffleBlocksOf(bytes, Math.floor(from * partitions + HAIR), Math.ceil(to * partitions - HAIR)),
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
