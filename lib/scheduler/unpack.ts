import type { ScanPlan } from "../plan/physical.js";
import type { TaskOutput, TaskPlan } from "../plan/task.js";

export function planUnpacking({ pieces, taskWork }: ScanPlan): TaskPlan[] {
  return pieces.flatMap((piece, index) => (piece.packed ? [{ unpack: { index, piece, taskWork } }] : []));
}

/** The scan, with each packed piece replaced, in its place, by what came out of it. */
export function withUnpacked(plan: ScanPlan, scan: number, outputs: readonly TaskOutput[]): ScanPlan {
  const results = new Map(
    outputs.flatMap(({ unpacked }) => (unpacked?.scan === scan ? [[unpacked.index, unpacked.pieces]] : [])),
  );
  return { ...plan, pieces: plan.pieces.flatMap((piece, index) => results.get(index) ?? piece) };
}
