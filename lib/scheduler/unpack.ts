import type { ScanPlan } from "../plan/physical.js";
import type { TaskOutput, TaskPlan } from "../plan/task.js";

export function planUnpacking({ pieces: splits, taskWork }: ScanPlan): TaskPlan[] {
  return splits.flatMap((split, index) => (split.packed ? [{ unpack: { index, piece: split, taskWork } }] : []));
}

/** The scan, with each packed split replaced, in order, by the splits that it was unpacked into. */
export function withUnpacked(plan: ScanPlan, scan: number, outputs: readonly TaskOutput[]): ScanPlan {
  const results = new Map(
    outputs.flatMap(({ unpacked }) => (unpacked?.scan === scan ? [[unpacked.index, unpacked.pieces]] : [])),
  );
  return { ...plan, pieces: plan.pieces.flatMap((split, index) => results.get(index) ?? split) };
}
