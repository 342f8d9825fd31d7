import { assertDefined, groupBy, runsOf, sumOf } from "../base/collections.js";
import { MB } from "../base/sizes.js";
import type { WritePlan } from "../plan/physical.js";
import type { MergeGroup, Written } from "../plan/task.js";
import { findColumn, HIDDEN } from "../sql/schema.js";
import { literal } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import { type LocalFile, withSources, writeTableFiles } from "../tables/files.js";
import { storedColumns } from "../tables/shape.js";
import { fetchBlocks } from "./shuffle-object.js";
import { stageAll } from "./table-sink.js";

type Fragment = MergeGroup["fragments"][number];
/** The fragments of one file, fetched. */
type Parts = readonly LocalFile<number>[];

/** Below this, a statement of its own costs a file more than its rows do. */
const SMALL_FILE_BYTES = MB / 4;
/** DuckDB's own column, unless the rows have one of that name. */
const FILE_INDEX = "file_index";
const NUMBER = `${HIDDEN}file`;

/** Writes each group's fragments as one file, and stages it. */
export async function mergeFragments(
  groups: readonly MergeGroup[],
  writes: Readonly<Record<number, WritePlan>>,
  workspace: Workspace,
): Promise<Written[]> {
  const written: Written[] = [];
  for (const [number, own] of groupBy(groups, (group) => group.write)) {
    const write = assertDefined(writes[number]);
    const fetched = await fetchGroups(own, workspace);
    const mayShare = !findColumn(storedColumns(write), FILE_INDEX);
    const isSmall = (parts: Parts): boolean =>
      mayShare && parts.length > 1 && sumOf(parts, (part) => part.bytes) < SMALL_FILE_BYTES;
    const files: LocalFile<number>[] = [];
    for (const run of runsOf(fetched, (a, b) => isSmall(a) && isSmall(b)))
      files.push(...(run[0].length === 1 ? run[0] : await rewrite(run, write, workspace)));
    written.push({ write: number, files: await stageAll(files, write, workspace), fragments: [] });
  }
  return written;
}

/** Fragments that lie end to end in an object come in one request. */
async function fetchGroups(groups: readonly MergeGroup[], workspace: Workspace): Promise<Parts[]> {
  const all = groups.flatMap((group) => group.fragments);
  const runs = [...groupBy(all, (fragment) => fragment.key).values()].flatMap((own) =>
    runsOf(own, (a, b) => a.start + a.bytes === b.start),
  );
  const blocks = runs.map((run) => ({ key: run[0].key, start: run[0].start, sizes: run.map(({ bytes }) => bytes) }));
  const paths = await fetchBlocks(blocks, workspace);
  const pathOf = new Map<Fragment, string | undefined>(runs.flat().map((fragment, at) => [fragment, paths[at]]));
  return groups.map((group) =>
    group.fragments.map((fragment) => {
      const { key: _key, start: _start, ...file } = fragment;
      return { ...file, path: assertDefined(pathOf.get(fragment)) };
    }),
  );
}

/** With one statement. */
async function rewrite(
  files: readonly Parts[],
  write: WritePlan,
  { database }: Workspace,
): Promise<LocalFile<number>[]> {
  const rows = Math.max(...files.map((parts) => sumOf(parts, (part) => part.rows)));
  const from = `read_parquet(${literal(files.flat().map(({ path }) => path))}, hive_partitioning = false)`;
  const numbers = files.flatMap((parts, number) => parts.map(() => number));
  const numbered = `(SELECT *, ${literal(numbers)}[${FILE_INDEX}::BIGINT + 1] AS ${NUMBER} FROM ${from})`;
  const written = await (files.length > 1
    ? writeTableFiles(database, write, numbered, { fileNumber: NUMBER, rows })
    : writeTableFiles(database, write, from, { partition: [], rows }));
  const byNumber = groupBy(written, (file) => Number(file.group[0] ?? 0));
  return files.flatMap((parts, number) =>
    withSources(
      assertDefined(byNumber.get(number)).map((file) => ({ ...file, group: assertDefined(parts[0]).partition })),
      () => parts.flatMap((part) => part.sources),
    ),
  );
}
