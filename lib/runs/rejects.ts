import { assertDefined, groupBy, sumOf } from "../base/collections.js";
import type { LineSpan } from "../formats/format.js";
import { readFooter } from "../formats/parquet/footer.js";
import { REASON } from "../formats/rejects.js";
import type { RejectFile } from "../plan/task.js";
import { resultRows } from "../sql/results.js";
import { HIDDEN, LINE } from "../sql/schema.js";
import { literal } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import type { TaskResult } from "./records.js";
import { jobRoundOf, type RunStore } from "./run-store.js";
import { taskTree } from "./task-tree.js";

export interface RejectedRow {
  readonly reason: string;
  /** Known for rows that were dropped on their way from a text file, before any shuffle. */
  readonly file?: string;
  readonly line?: number;
  /** The row's values or, for a record that could not be read, the problem and its text. */
  readonly row: Readonly<Record<string, unknown>>;
}

export interface RejectQuery {
  readonly reason?: string;
  readonly limit: number;
}

/** The first rows that a run dropped, in the order of its tasks. */
export async function rejectedRows(run: RunStore, query: RejectQuery, workspace: Workspace): Promise<RejectedRow[]> {
  const found: RejectedRow[] = [];
  for (let stage = jobRoundOf(await run.rounds()).firstStage; ; stage++) {
    const stored = await run.stage(stage).find();
    if (!stored) return found;
    const tree = await taskTree(run, stage, stored.tasks);
    // A line's number is known only if every task before its own has finished.
    const gap = tree.findIndex(({ taskResult }) => !taskResult);
    const taskResults = tree.slice(0, gap < 0 ? undefined : gap).map(({ taskResult }) => assertDefined(taskResult));
    for (const taskResult of taskResults) {
      if (query.reason !== undefined && !taskResult.counters[query.reason]) continue;
      const own: RejectedRow[] = [];
      for (const file of taskResult.rejects) {
        const place = locator(file, taskResult, taskResults);
        const rows = await firstRowsOf(file, query, workspace);
        own.push(
          ...rows.map((row) => ({
            reason: String(row[REASON.name]),
            ...place(row[LINE.name]),
            row: withoutHidden(row),
          })),
        );
      }
      const byFile = [...groupBy(own, (row) => row.file).values()];
      found.push(...byFile.flatMap((rows) => rows.sort((a, b) => (a.line ?? 0) - (b.line ?? 0))));
      if (found.length >= query.limit) return found.slice(0, query.limit);
    }
  }
}

async function firstRowsOf(
  file: RejectFile,
  { reason, limit }: RejectQuery,
  workspace: Workspace,
): Promise<Record<string, unknown>[]> {
  const { copy } = await readFooter({ file, address: workspace.stores.lake.address(file.key) }, workspace);
  await copy.fetch([{ start: 0, end: file.bytes }]);
  const condition = reason === undefined ? "true" : `${REASON.name} = ${literal(reason)}`;
  return (
    await resultRows(workspace.database, `FROM read_parquet(${literal(copy.path)}) WHERE ${condition} LIMIT ${limit}`)
  ).rows;
}

/** A task counts lines from its own start. The line counts of the file's earlier splits are in other tasks' results. */
function locator(
  { scan }: RejectFile,
  own: TaskResult,
  all: readonly TaskResult[],
): (line: unknown) => Pick<RejectedRow, "file" | "line"> {
  if (scan === undefined) return () => ({});
  const spansOf = (taskResult: TaskResult): readonly LineSpan[] => taskResult.spans[scan] ?? [];
  const byFile = groupBy(all.flatMap(spansOf), (span) => span.address);
  return (line) => {
    if (typeof line !== "number") return {};
    const span = assertDefined(spansOf(own).findLast(({ firstLine }) => firstLine <= line));
    const before = assertDefined(byFile.get(span.address)).filter((other) => other.offset < span.offset);
    return { file: span.address, line: sumOf(before, (other) => other.lines) + line - span.firstLine + 1 };
  };
}

function withoutHidden(row: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(row).filter(([name]) => !name.startsWith(HIDDEN)));
}
