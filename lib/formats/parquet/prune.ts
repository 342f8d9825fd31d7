import { groupBy, pack } from "../../base/collections.js";
import { comparedColumns, mayMatch, type Predicate } from "../../sql/pruning.js";
import type { Workspace } from "../../storage/workspace.js";
import type { Split } from "../format.js";
import { columnIn, type ParquetSettings } from "./columns.js";
import { rowGroupStatistics } from "./footer.js";
import { readLayouts } from "./layout.js";
import { FOOTERS_AT_ONCE, type RowGroups } from "./split.js";

/** Drops row groups from the splits of files whose footers the planner has looked into. */
export async function pruneRowGroups(
  splits: readonly Split<RowGroups>[],
  predicate: Predicate,
  settings: ParquetSettings,
  workspace: Workspace,
): Promise<Split<RowGroups>[]> {
  const columns = [...new Map(comparedColumns(predicate).map((column) => [column.name, column])).values()];
  const byFile = groupBy(
    splits.filter(({ part }) => part),
    ({ address }) => address,
  );
  // A file of one row group has been ruled on already, by its bounds in the manifest.
  const files = [...byFile.values()].flatMap((own) =>
    settings || own.some(({ part = [] }) => part.some((number) => number > 0)) ? own.slice(0, 1) : [],
  );
  const dropped = new Set<string>();
  for (const batch of pack(files, FOOTERS_AT_ONCE, () => 1)) {
    const footers = await readLayouts(batch, workspace);
    const groups = footers.flatMap(({ schema, rowGroups }, at) => {
      const pairs = columns.flatMap((column) => {
        const own = columnIn(schema, column.name, settings);
        return own ? { column, own } : [];
      });
      return rowGroups.map((group, number) => ({
        name: `${number} ${batch[at]?.address}`,
        statistics: rowGroupStatistics(group, pairs),
      }));
    });
    const kept = new Set(await mayMatch(workspace.database, predicate, groups, ({ statistics }) => statistics));
    for (const group of groups) if (!kept.has(group)) dropped.add(group.name);
  }
  return splits.flatMap((split) => {
    const part = split.part?.filter((number) => !dropped.has(`${number} ${split.address}`));
    if (!part || !split.part) return split;
    const share = part.length / split.part.length;
    return part.length > 0
      ? { ...split, part, bytes: Math.ceil(split.bytes * share), work: Math.ceil(split.work * share) }
      : [];
  });
}
