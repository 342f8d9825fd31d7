import { pack, sumOf } from "../../base/collections.js";
import { MB } from "../../base/sizes.js";
import { isEditedScan } from "../../optimizer/rules/inject-runtime-filters.js";
import type { LogicalPlan } from "../../plan/logical.js";
import { inputsOf as allInputsOf, has } from "../../plan/operators.js";
import type { ScanPlan, Tuning } from "../../plan/physical.js";
import { nodesOf as nodesUnder, type Plans } from "../../plan/traversal.js";
import { bearAnyOrder } from "./any-order.js";

/** One task, which reads some inputs whole and does all that can be done with them alone. */
export interface SingleTask {
  readonly anyOrder: boolean;
}

/** What a shuffle and a stage cost, however few the rows. */
const WORK_PER_SHUFFLE = 16 * MB;
const MOST_ON_ONE_THREAD = 64 * MB;
/** 128 MB of Parquet, which takes about a second to boil down. */
const MOST_ON_ALL_THREADS = 512 * MB;

/** One task sorts with no sample. */
const inputsOf = (node: LogicalPlan): Plans => (node.kind === "sort" ? [node.input] : allInputsOf(node));
const nodesOf = (roots: Plans, inputs = inputsOf): LogicalPlan[] => nodesUnder(roots, inputs);

export function workOf(scan: ScanPlan): number {
  return sumOf(scan.pieces, (piece) => piece.work);
}

/** Finds the parts of a job that one task does sooner than many stages would, and gives each of their nodes that task. */
export function findSingleTasks(
  roots: readonly LogicalPlan[],
  scans: ReadonlyMap<LogicalPlan, ScanPlan>,
  tuning: Tuning,
): Map<LogicalPlan, SingleTask> {
  const tasks = new Map<LogicalPlan, SingleTask>();
  const settle = (own: readonly LogicalPlan[], anyOrder: boolean): void => {
    const task = { anyOrder };
    for (const node of nodesOf(own)) tasks.set(node, task);
  };
  const scansIn = (nodes: readonly LogicalPlan[]): ScanPlan[] => nodes.flatMap((node) => scans.get(node) ?? []);
  const workIn = (nodes: readonly LogicalPlan[]): number => sumOf(scansIn(nodes), workOf);
  const tasksFor = (nodes: readonly LogicalPlan[]): number =>
    sumOf(scansIn(nodes), (scan) => workOf(scan) / scan.taskWork);
  // How much a packed piece holds is only a guess.
  const isMeasured = (nodes: readonly LogicalPlan[]): boolean =>
    scansIn(nodes).every(({ pieces }) => pieces.every((piece) => !piece.packed));

  if (tuning.partitions !== undefined) return tasks;
  // A merge's keys must be known before its table's files are chosen.
  if (nodesOf(roots).some((node) => node.kind === "join" && node.optional && isEditedScan(node.left))) return tasks;
  if (tasksFor(nodesOf(roots)) <= 1 && isMeasured(nodesOf(roots))) {
    settle(roots, bearAnyOrder(roots));
    return tasks;
  }

  const onAllThreads: LogicalPlan[][] = [];
  const smallScans: LogicalPlan[] = [];
  for (const part of separateParts(roots)) {
    const nodes = nodesOf(part);
    if (!isMeasured(nodes) || nodes.some(mayCostAnything)) continue;
    const work = tuning.splitSize === undefined ? workIn(nodes) : Number.POSITIVE_INFINITY;
    const shuffles = nodes.filter((node) => has(node, "shuffles")).length;
    const boilsDown = workIn(nodesOf(part, inputsPassedOn)) <= MOST_ON_ONE_THREAD;
    if (work <= MOST_ON_ALL_THREADS && boilsDown && bearAnyOrder(part)) onAllThreads.push(part);
    else if (work <= Math.min(MOST_ON_ONE_THREAD, shuffles * WORK_PER_SHUFFLE)) settle(part, false);
    else smallScans.push(...nodes.filter((node) => node.kind === "scan" && tasksFor([node]) <= 1));
  }
  for (const parts of pack(onAllThreads, MOST_ON_ALL_THREADS, (part) => workIn(nodesOf(part))))
    settle(parts.flat(), true);
  smallScans.sort((a, b) => tasksFor([a]) - tasksFor([b]));
  for (const own of pack(smallScans, 1, (scan) => tasksFor([scan]))) settle(own, false);
  return tasks;
}

/** Groups the roots that have nodes in common. */
function separateParts(roots: readonly LogicalPlan[]): LogicalPlan[][] {
  let parts: LogicalPlan[][] = [];
  for (const root of roots) {
    const own = new Set(nodesOf([root]));
    const touched = parts.filter((part) => nodesOf(part).some((node) => own.has(node)));
    parts = [...parts.filter((part) => !touched.includes(part)), [...touched.flat(), root]];
  }
  return parts;
}

/** The size of its input says little of the time that it takes, or of the rows that it gives. */
function mayCostAnything(node: LogicalPlan): boolean {
  if (node.kind === "join") return node.keys.length === 0 && !isFewRows(node.right) && !isFewRows(node.left);
  return has(node, "unknownSize") || node.kind === "repartition";
}

function isFewRows(node: LogicalPlan): boolean {
  if (node.kind === "project" || node.kind === "filter") return isFewRows(node.input);
  if (node.kind === "aggregate") return node.keys.every(({ type }) => type === "BOOLEAN");
  return node.kind === "values" && node.rows === undefined;
}

/** The inputs whose rows may come out as many as they went in. */
function inputsPassedOn(node: LogicalPlan): readonly LogicalPlan[] {
  if (node.kind === "aggregate" || node.kind === "limit") return [];
  return node.kind === "join" && ["semi", "anti", "mark"].includes(node.type) ? [node.left] : inputsOf(node);
}
