import { pack, sumOf } from "../../base/collections.js";
import { MB } from "../../base/sizes.js";
import { type Bound, boundInputs, inOrder } from "../../plan/logical.js";
import type { ScanPlan, Tuning } from "../../plan/physical.js";
import { bearAnyOrder } from "./any-order.js";

/** One task, which reads some inputs whole and does all that can be done with them alone. */
export interface Home {
  readonly anyOrder: boolean;
}

/** What a shuffle and a stage cost, however few the rows. */
const WORK_PER_SHUFFLE = 16 * MB;
const MOST_ON_ONE_THREAD = 64 * MB;
/** 128 MB of Parquet, which takes about a second to boil down. */
const MOST_ON_ALL_THREADS = 512 * MB;

const SHUFFLES: readonly Bound["kind"][] = ["aggregate", "join", "window", "sort", "limit"];

export function workOf(scan: ScanPlan): number {
  return sumOf(scan.pieces, (piece) => piece.work);
}

/** Finds the parts of a job that one task does sooner than many stages would, and gives their nodes its home. */
export function findHomes(
  roots: readonly Bound[],
  scans: ReadonlyMap<Bound, ScanPlan>,
  tuning: Tuning,
): Map<Bound, Home> {
  const homes = new Map<Bound, Home>();
  const settle = (own: readonly Bound[], anyOrder: boolean): void => {
    const home = { anyOrder };
    for (const node of inOrder(own)) homes.set(node, home);
  };
  const scansIn = (nodes: readonly Bound[]): ScanPlan[] => nodes.flatMap((node) => scans.get(node) ?? []);
  const workIn = (nodes: readonly Bound[]): number => sumOf(scansIn(nodes), workOf);
  const tasksFor = (nodes: readonly Bound[]): number => sumOf(scansIn(nodes), (scan) => workOf(scan) / scan.taskWork);
  // How much a packed piece holds is only a guess.
  const isMeasured = (nodes: readonly Bound[]): boolean =>
    scansIn(nodes).every(({ pieces }) => pieces.every((piece) => !piece.packed));

  if (tuning.partitions !== undefined) return homes;
  if (tasksFor(inOrder(roots)) <= 1 && isMeasured(inOrder(roots))) {
    settle(roots, bearAnyOrder(roots));
    return homes;
  }

  const onAllThreads: Bound[][] = [];
  const smallScans: Bound[] = [];
  for (const part of separateParts(roots)) {
    const nodes = inOrder(part);
    if (!isMeasured(nodes) || nodes.some(mayCostAnything)) continue;
    const work = tuning.splitSize === undefined ? workIn(nodes) : Number.POSITIVE_INFINITY;
    const shuffles = nodes.filter((node) => SHUFFLES.includes(node.kind)).length;
    const boilsDown = workIn(inOrder(part, inputsPassedOn)) <= MOST_ON_ONE_THREAD;
    if (work <= MOST_ON_ALL_THREADS && boilsDown && bearAnyOrder(part)) onAllThreads.push(part);
    else if (work <= Math.min(MOST_ON_ONE_THREAD, shuffles * WORK_PER_SHUFFLE)) settle(part, false);
    else smallScans.push(...nodes.filter((node) => node.kind === "scan" && tasksFor([node]) <= 1));
  }
  for (const parts of pack(onAllThreads, MOST_ON_ALL_THREADS, (part) => workIn(inOrder(part))))
    settle(parts.flat(), true);
  smallScans.sort((a, b) => tasksFor([a]) - tasksFor([b]));
  for (const own of pack(smallScans, 1, (scan) => tasksFor([scan]))) settle(own, false);
  return homes;
}

/** Groups the roots that have nodes in common. */
function separateParts(roots: readonly Bound[]): Bound[][] {
  let parts: Bound[][] = [];
  for (const root of roots) {
    const own = new Set(inOrder([root]));
    const touched = parts.filter((part) => inOrder(part).some((node) => own.has(node)));
    parts = [...parts.filter((part) => !touched.includes(part)), [...touched.flat(), root]];
  }
  return parts;
}

/** The size of its input says little of the time that it takes, or of the rows that it gives. */
function mayCostAnything(node: Bound): boolean {
  if (node.kind === "project") return node.columns.some((column) => column.expands);
  if (node.kind === "join") return node.keys.length === 0 && !isFewRows(node.right);
  return node.kind === "code" || node.kind === "repartition";
}

function isFewRows(node: Bound): boolean {
  if (node.kind === "project" || node.kind === "filter") return isFewRows(node.input);
  return node.kind === "constant" ? node.rows === undefined : node.kind === "aggregate" && node.keys.length === 0;
}

/** The inputs whose rows may come out as many as they went in. */
function inputsPassedOn(node: Bound): readonly Bound[] {
  if (node.kind === "aggregate" || node.kind === "limit") return [];
  return node.kind === "join" && (node.type === "semi" || node.type === "anti") ? [node.left] : boundInputs(node);
}
