import { groupBy, pack, sumOf } from "../base/collections.js";
import { MB } from "../base/sizes.js";
import type { MergeGroup, TaskOutput, TaskPlan } from "../plan/task.js";
import { TARGET_FILE_BYTES } from "../tables/files.js";

/** Small partitions share a task up to this size. */
const TASK_BYTES = 32 * MB;
/** What writing and staging one more file costs, as bytes. */
const FILE_COST = MB / 4;

/** Packs each partition's fragments into files of the target size, and the files into tasks. */
export function planMerges(outputs: readonly TaskOutput[]): TaskPlan[] {
  const fragments = outputs.flatMap(({ key, written }) =>
    written.flatMap(({ write, fragments }) => fragments.map((fragment) => ({ write, fragment: { ...fragment, key } }))),
  );
  const partitions = groupBy(fragments, ({ write, fragment }) => JSON.stringify([write, fragment.partition]));
  const groups = [...partitions]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flatMap(([, own]) => pack(own, TARGET_FILE_BYTES, ({ fragment }) => fragment.bytes))
    .map((file): MergeGroup => ({ write: file[0]?.write ?? 0, fragments: file.map(({ fragment }) => fragment) }));
  const weigh = (group: MergeGroup): number => FILE_COST + sumOf(group.fragments, (fragment) => fragment.bytes);
  return pack(groups, TASK_BYTES, weigh).map((merges) => ({ merges }));
}
