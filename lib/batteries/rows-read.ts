import { rm } from "node:fs/promises";
import pMap from "p-map";
import { assertDefined, groupBy, sumOf } from "../base/collections.js";
import type { Split } from "../formats/format.js";
import { readFooter } from "../formats/parquet/footer.js";
import { FOOTERS_AT_ONCE, type RowGroups } from "../formats/parquet/split.js";
import { READ } from "../formats/rejects.js";
import { withReader } from "../lake/reading.js";
import type { ScanPlan } from "../plan/physical.js";
import type { RunSummary } from "../runs/records.js";
import { RunStore } from "../runs/run-store.js";
import type { Stores } from "../storage/stores.js";
import type { Workspace } from "../storage/workspace.js";

/**
 * Adds the records that text readers counted to the rows of the Parquet row groups left after pruning. Undefined if the
 * run has neither.
 */
export async function rowsRead({ runId, counters, steps }: RunSummary, stores: Stores): Promise<number | undefined> {
  // A pipeline's steps read one another's rows, so their sum would not be its input.
  if (steps) return undefined;
  const { scans } = (await new RunStore(stores.lake, runId).plan.read()).plan;
  const splits = scans.flatMap(parquetSplits);
  if (splits.length === 0) return counters[READ] ?? (scans.some(({ format }) => format === "parquet") ? 0 : undefined);
  const files = groupBy(splits, (split) => split.address).values();
  const counts = await withReader(stores, (workspace) =>
    pMap(files, (own) => rowsOfSplits(own, workspace), { concurrency: FOOTERS_AT_ONCE }),
  );
  return sumOf([...counts, counters[READ] ?? 0], (count) => count);
}

function parquetSplits({ format, pieces: splits }: ScanPlan): Split<RowGroups>[] {
  if (format !== "mixed") return format === "parquet" ? (splits as Split<RowGroups>[]) : [];
  return (splits as Split<{ format: string; part?: RowGroups }>[]).flatMap((split) =>
    split.part?.format === "parquet" ? { ...split, part: split.part.part } : [],
  );
}

/** The splits must all be of one file. */
async function rowsOfSplits(splits: readonly Split<RowGroups>[], workspace: Workspace): Promise<number> {
  const { copy, rowGroups } = await readFooter(assertDefined(splits[0]), workspace);
  await rm(copy.path);
  const read = splits.flatMap(({ part }) => part?.map((number) => assertDefined(rowGroups[number])) ?? rowGroups);
  return sumOf(read, (group) => group.rows);
}
