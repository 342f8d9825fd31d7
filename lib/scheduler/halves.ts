import { assertDefined } from "../base/collections.js";
import type { ExhaustedResource } from "../base/resource-exhausted.js";
import { loadFormat } from "../connectors/registry.js";
import type { Split } from "../formats/format.js";
import type { BlockRange, StagePlan, TaskPlan } from "../plan/task.js";
import type { Workspace } from "../storage/workspace.js";

export type Pair<T> = readonly [T, T];

/**
 * A task that fails at a 256th of its size will fail at any size. The limit for time is lower, as each timeout is
 * costly.
 */
const MOST_SPLITS: Readonly<Record<ExhaustedResource, number>> = { memory: 8, disk: 8, time: 4 };

/**
 * Halves are numbered as in a binary heap whose roots are the stage's `planned` tasks, so no counter has to be stored.
 */
export function halvesOfTask(task: number, planned: number): Pair<number> {
  return [planned + 2 * task, planned + 2 * task + 1];
}

/** Undefined for a task that the stage was planned with. */
export function parentOf(task: number, planned: number): number | undefined {
  return task < planned ? undefined : Math.floor((task - planned) / 2);
}

export function timesSplit(task: number, planned: number): number {
  const parent = parentOf(task, planned);
  return parent === undefined ? 0 : 1 + timesSplit(parent, planned);
}

export function maySplitAgain(task: number, planned: number, exhausted: ExhaustedResource): boolean {
  return timesSplit(task, planned) < MOST_SPLITS[exhausted];
}

function halve<T>(items: readonly T[]): Pair<readonly T[]> | undefined {
  const middle = Math.ceil(items.length / 2);
  return items.length > 1 ? [items.slice(0, middle), items.slice(middle)] : undefined;
}

function both<T, U>(pair: Pair<T> | undefined, change: (half: T) => U): Pair<U> | undefined {
  return pair && [change(pair[0]), change(pair[1])];
}

/** Two tasks that together do the work of one, in the same order. Undefined if it is not splittable. */
export async function halveTask(
  task: TaskPlan,
  { stage, readers, inlets = {} }: StagePlan,
  failure: { readonly shortage: ExhaustedResource; readonly attempt: number },
  workspace: Workspace,
): Promise<Pair<TaskPlan> | undefined> {
  if (task.rewrites) return both(halve(task.rewrites), (rewrites) => ({ rewrites }));
  if (task.merges) return both(halve(task.merges), (merges) => ({ merges }));
  const input = stage.kind === "pipeline" ? stage.inputs.find(({ whole }) => !whole) : undefined;
  const taskInput = input && task.shares?.[input.relation];
  if (!input || !taskInput) return undefined;
  const { relation, from } = input;

  if ("pieces" in taskInput) {
    const halveOne = async (split: Split): Promise<Pair<Split[]> | undefined> => {
      const { format, settings } = assertDefined(readers["scan" in from ? from.scan : -1]);
      return both(await (await loadFormat(format)).halve?.(split, settings, workspace), (half) => [half]);
    };
    const halves = halve(taskInput.pieces) ?? (await halveOne(assertDefined(taskInput.pieces[0])));
    return both(halves, (splits) => ({ shares: { [relation]: { pieces: splits } } }));
  }
  const byFiles = "exchange" in from && inlets[from.exchange]?.kind === "none" && !task.sieve;
  const halves = byFiles ? halve(taskInput.blocks.flatMap(filesOf)) : undefined;
  return (
    both(halves, (blocks) => ({ shares: { [relation]: { blocks } } })) ??
    both([false, true], (second) => ({ ...task, sieve: [...(task.sieve ?? []), { ...failure, second }] }))
  );
}

function filesOf({ key, start, sizes }: BlockRange): BlockRange[] {
  let end = start;
  return sizes.map((bytes) => {
    end += bytes;
    return { key, start: end - bytes, sizes: [bytes] };
  });
}
