import { assertDefined, pack, sumOf } from "../../base/collections.js";
import { KB } from "../../base/sizes.js";
import { mayMatch, type Statistics } from "../../sql/pruning.js";
import type { Schema } from "../../sql/schema.js";
import type { Workspace } from "../../storage/workspace.js";
import type { ScanFile, Split, SplitRequest } from "../format.js";
import { columnIn, type ParquetSettings } from "./columns.js";
import { partsToFetch } from "./fields.js";
import { dataRanges, rowGroupStatistics } from "./footer.js";
import { type Layout, readLayouts } from "./layout.js";

/** The numbers of the row groups to read. */
export type RowGroups = readonly number[];

/** Parquet unpacks to about this many times its size. */
export const PARQUET_WORK_PER_BYTE = 4;

/** A smaller file is read whole: reading its footer first would cost as much. */
const WORTH_A_LOOK = 64 * KB;
/** A column that compresses to almost nothing still has to be handled row by row. */
const LEAST_BYTES_PER_ROW = 1;
/** With more files than this, the footer of a file that fits in one task is not read: so many would take minutes. */
const MANY_FILES = 1000;
export const FOOTERS_AT_ONCE = 32;

interface Candidate {
  readonly number?: number;
  readonly bytes: number;
  readonly statistics: Statistics;
}

/** Gives each file's candidates. */
type Look = (files: readonly ScanFile[]) => Promise<Candidate[][]>;

export async function splitParquet(
  files: readonly ScanFile[],
  request: SplitRequest,
  workspace: Workspace,
  settings: ParquetSettings,
): Promise<Split<RowGroups>[]> {
  const look: Look = (some) => candidatesIn(some, request.columns, settings, workspace);
  const weigh = (candidate: Candidate): number => candidate.bytes;
  const capacityFor = (bytes: number): number =>
    request.splitBytes(bytes * PARQUET_WORK_PER_BYTE, PARQUET_WORK_PER_BYTE);
  const share = files.length > MANY_FILES ? await shareWanted(files, look) : undefined;
  const roughly = share === undefined ? 0 : capacityFor(share * sumOf(files, ({ file }) => file.bytes));
  const guess = ({ file }: ScanFile): number => Math.ceil(file.bytes * (share ?? 1));
  const large = files.filter((file) => guess(file) >= roughly);
  const lookedInto = new Map<ScanFile, Candidate[]>();
  // In batches: one query prunes all of a batch's row groups, and their statistics are then freed.
  for (const batch of pack(large, FOOTERS_AT_ONCE, () => 1)) {
    const candidates = await look(batch);
    const matching = new Set(
      await mayMatch(workspace.database, request.predicate, candidates.flat(), (group) => group.statistics),
    );
    for (const [at, file] of batch.entries()) {
      const own = assertDefined(candidates[at]).filter((group) => matching.has(group));
      lookedInto.set(
        file,
        own.map((group) => ({ ...group, statistics: {} })),
      );
    }
  }
  const kept = files.map((file): Candidate[] => lookedInto.get(file) ?? [{ bytes: guess(file), statistics: {} }]);
  const capacity = capacityFor(sumOf(kept.flat(), weigh));
  return files.flatMap((file, index) =>
    pack(kept[index] ?? [], capacity, weigh).map((groups) => {
      const bytes = sumOf(groups, weigh);
      const part = groups.flatMap((group) => group.number ?? []);
      return { ...file, part: part.length > 0 ? part : undefined, bytes, work: bytes * PARQUET_WORK_PER_BYTE };
    }),
  );
}

/** The fraction of the bytes that the required columns take, from a sample of files spread over the list. */
async function shareWanted(files: readonly ScanFile[], look: Look): Promise<number> {
  const sample = files.filter((_, index) => index % Math.ceil(files.length / FOOTERS_AT_ONCE) === 0);
  const candidates = await look(sample);
  return (
    sumOf(candidates.flat(), ({ bytes }) => bytes) /
    Math.max(
      1,
      sumOf(sample, ({ file }) => file.bytes),
    )
  );
}

export function halveParquet({
  part = [],
  ...split
}: Split<RowGroups>): [Split<RowGroups>, Split<RowGroups>] | undefined {
  const half = (own: RowGroups): Split<RowGroups> => ({
    ...split,
    part: own,
    bytes: split.bytes / 2,
    work: split.work / 2,
  });
  const middle = Math.ceil(part.length / 2);
  return part.length > 1 ? [half(part.slice(0, middle)), half(part.slice(middle))] : undefined;
}

async function candidatesIn(
  files: readonly ScanFile[],
  columns: Schema,
  settings: ParquetSettings,
  workspace: Workspace,
): Promise<Candidate[][]> {
  const worthALook = files.filter(({ file }) => file.bytes >= WORTH_A_LOOK);
  const footers = await readLayouts(worthALook, workspace);
  return files.map((file) => {
    const footer = footers[worthALook.indexOf(file)];
    return footer ? rowGroupsIn(footer, columns, settings) : [{ bytes: file.file.bytes, statistics: {} }];
  });
}

function rowGroupsIn({ schema, rowGroups }: Layout, columns: Schema, settings: ParquetSettings): Candidate[] {
  const pairs = columns.flatMap((column) => {
    const own = columnIn(schema, column.name, settings);
    return own ? { column, own } : [];
  });
  const stored = pairs.flatMap(({ column, own }) => partsToFetch(own, column.type));
  return rowGroups.map((group, number) => ({
    number,
    bytes: Math.max(
      sumOf(dataRanges(group, stored), (range) => range.end - range.start),
      group.rows * LEAST_BYTES_PER_ROW,
    ),
    statistics: rowGroupStatistics(group, pairs),
  }));
}
