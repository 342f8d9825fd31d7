import { assertDefined, groupBy, pack } from "../base/collections.js";
import { MB } from "../base/sizes.js";
import type { PhysicalPlan } from "../plan/physical.js";
import type { RewriteGroup, TaskOutput, TaskPlan } from "../plan/task.js";
import { rewriteCostOf } from "../tables/compaction.js";

/** Small files share a task up to this size. */
const TASK_BYTES = 16 * MB;

/** Tasks for the files in which earlier ones have found rows to change, and for those that the plan itself names. */
export function planRewrites({ edited = {}, tuning }: PhysicalPlan, outputs: readonly TaskOutput[]): TaskPlan[] {
  const groups = Object.entries(edited).flatMap(([index, { files, groups: named = [], without }]): RewriteGroup[] => {
    const write = Number(index);
    const filesOf = (numbers: readonly number[]): RewriteGroup["files"] =>
      numbers.map((number) => assertDefined(files[number]));
    const changes = outputs.flatMap(({ key, written }) =>
      written.flatMap((part) => (part.write === write ? (part.changes ?? []) : [])).map((block) => ({ ...block, key })),
    );
    const changed = [...groupBy(changes, ({ file }) => file)].sort(([a], [b]) => a - b);
    return [
      ...named.map((numbers, at) => ({ write, files: filesOf(numbers), without: without?.[at] })),
      ...changed.map(([file, blocks]) => ({
        write,
        files: filesOf([file]),
        changes: blocks.map(({ key, start, bytes }) => ({ key, start, sizes: [bytes] })),
      })),
    ];
  });
  return pack(groups, tuning.splitSize ?? TASK_BYTES, ({ files }) => rewriteCostOf(files)).map((rewrites) => ({
    rewrites,
  }));
}
