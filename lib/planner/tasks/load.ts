import { known, sumOf } from "../../base/collections.js";
import { PARQUET_WORK_PER_BYTE } from "../../formats/parquet/split.js";
import type { Plan } from "../plan.js";
import { reducerWorkFor } from "../sizing.js";
import type { Share, StagePlan, TaskPlan } from "./task.js";
import { packPieces } from "./tasks.js";

/** How much a stage has to do. */
export interface Load {
  readonly tasks: number;
  readonly work: number;
  /** Pieces and shuffle blocks, each of which takes at least one request. */
  readonly reads: number;
}

function total(loads: readonly Omit<Load, "tasks">[]): Omit<Load, "tasks"> {
  return { work: sumOf(loads, (load) => load.work), reads: sumOf(loads, (load) => load.reads) };
}

function loadOfShare(share: Share): Omit<Load, "tasks"> {
  if ("pieces" in share) return { work: sumOf(share.pieces, (piece) => piece.work), reads: share.pieces.length };
  const bytes = sumOf(share.blocks, (block) => sumOf(block.sizes, (size) => size));
  return { work: bytes * PARQUET_WORK_PER_BYTE, reads: share.blocks.length };
}

/** Of a stage whose tasks have been planned. */
export function measuredLoad(stagePlan: StagePlan, tasks: readonly TaskPlan[]): Load {
  const everyTask = total(Object.values(stagePlan.shares).map(loadOfShare));
  const loadOfTask = ({ shares = {}, merges = [], unpack }: TaskPlan): Omit<Load, "tasks"> => {
    const blocks = merges.flatMap(({ fragments }) =>
      fragments.map(({ key, start, bytes }) => ({ key, start, sizes: [bytes] })),
    );
    const own: Share[] = [...Object.values(shares), { blocks }, { pieces: unpack ? [unpack.piece] : [] }];
    return total([everyTask, ...own.map(loadOfShare)]);
  };
  return { tasks: tasks.length, ...total(tasks.map(loadOfTask)) };
}

/** Of every stage, before any has run. Filters and aggregates are taken to shrink nothing, and no files to need merging. */
export function guessedLoads(plan: Plan): Load[] {
  const senders = new Map<number, number>();
  return plan.stages.map((stage): Load => {
    if (stage.kind === "merge") return { tasks: 0, work: 0, reads: 0 };
    if (stage.kind === "unpack") {
      const pieces = known(plan.scans[stage.scan]).pieces.filter((piece) => piece.packed);
      return { tasks: pieces.length, ...loadOfShare({ pieces }) };
    }
    const inputs = stage.inputs.map(({ from, whole }) => {
      if ("scan" in from) {
        const scan = known(plan.scans[from.scan]);
        const load = loadOfShare(scan);
        return {
          ...load,
          whole,
          shuffled: false,
          tasks: Math.max(packPieces(scan).length, Math.floor(load.work / scan.taskWork)),
        };
      }
      const { work, partitions = plan.tuning.partitions, partitioning } = known(plan.exchanges[from.exchange]);
      const reads = senders.get(from.exchange) ?? 0;
      const shuffled = partitioning.kind !== "none";
      return {
        work,
        reads,
        whole,
        shuffled,
        tasks: shuffled ? (partitions ?? Math.ceil(work / reducerWorkFor(work, false))) : reads,
      };
    });
    const tasks = Math.max(1, ...inputs.filter((input) => !input.whole).map((input) => input.tasks));
    for (const sink of stage.sinks) {
      if (sink.kind === "exchange") senders.set(sink.exchange, (senders.get(sink.exchange) ?? 0) + tasks);
    }
    const loads = inputs.map(({ work, reads, whole, shuffled }) => ({
      work: work * (whole ? tasks : 1),
      reads: reads * (whole || shuffled ? tasks : 1),
    }));
    return { tasks, ...total(loads) };
  });
}
