import { rm } from "node:fs/promises";
import pMap from "p-map";
import { pack, sumOf } from "../../base/collections.js";
import { KB } from "../../base/sizes.js";
import { findColumn } from "../../sql/schema.js";
import type { Piece, ScanFile, SplitRequest, Workspace } from "../format.js";
import { mayMatch, type Statistics } from "../pruning.js";
import { dataRanges, readFooter, rowGroupStatistics } from "./footer.js";

/** The numbers of the row groups to read. */
export type RowGroups = readonly number[];

/** Parquet unpacks to about this many times its size. */
export const PARQUET_WORK_PER_BYTE = 4;

/** A smaller file is read whole: looking into it first would cost as much. */
const WORTH_A_LOOK = 64 * KB;
/** A column that packs into almost nothing still has to be handled row by row. */
const LEAST_BYTES_PER_ROW = 1;
/** Among more, a file that fits in a task is not looked into: so many footers would take minutes. */
const MANY_FILES = 1000;
export const FOOTERS_AT_ONCE = 16;

/** DuckDB finds row groups by a column of this name, which it cannot add to a file that has one. */
export const ROW_NUMBER = "file_row_number";

interface Candidate {
  readonly number?: number;
  readonly bytes: number;
  readonly statistics: Statistics;
}

export async function splitParquet(
  files: readonly ScanFile[],
  request: SplitRequest,
  workspace: Workspace,
): Promise<Piece<RowGroups>[]> {
  const keptIn = async (file: ScanFile): Promise<readonly Candidate[]> => {
    const candidates = await candidatesIn(file, request, workspace);
    if (candidates[0]?.number === undefined) return candidates;
    const kept = await mayMatch(workspace.database, request.predicate, candidates, (group) => group.statistics);
    return kept.map((group) => ({ ...group, statistics: {} }));
  };
  const weigh = (candidate: Candidate): number => candidate.bytes;
  const capacityFor = (bytes: number): number => request.splitBytes(bytes * PARQUET_WORK_PER_BYTE, PARQUET_WORK_PER_BYTE);
  const share = files.length > MANY_FILES ? await shareWanted(files, request, workspace) : undefined;
  const roughly = share === undefined ? 0 : capacityFor(share * sumOf(files, ({ file }) => file.bytes));
  const lookIfLarge = async (file: ScanFile): Promise<readonly Candidate[]> => {
    const bytes = Math.ceil(file.file.bytes * (share ?? 1));
    return bytes < roughly ? [{ bytes, statistics: {} }] : keptIn(file);
  };
  const kept = await pMap(files, lookIfLarge, { concurrency: FOOTERS_AT_ONCE });
  const capacity = capacityFor(sumOf(kept.flat(), weigh));
  return files.flatMap((file, index) =>
    pack(kept[index] ?? [], capacity, weigh).map((groups) => {
      const bytes = sumOf(groups, weigh);
      const part = groups.flatMap((group) => group.number ?? []);
      return { ...file, part: part.length > 0 ? part : undefined, bytes, work: bytes * PARQUET_WORK_PER_BYTE };
    }),
  );
}

/** How much of their bytes the wanted columns take, in some files from all along the list. */
async function shareWanted(files: readonly ScanFile[], request: SplitRequest, workspace: Workspace): Promise<number> {
  const sample = files.filter((_, index) => index % Math.ceil(files.length / FOOTERS_AT_ONCE) === 0);
  const candidates = await pMap(sample, (file) => candidatesIn(file, request, workspace));
  return sumOf(candidates.flat(), ({ bytes }) => bytes) / Math.max(1, sumOf(sample, ({ file }) => file.bytes));
}

export function halveParquet({
  part = [],
  ...piece
}: Piece<RowGroups>): [Piece<RowGroups>, Piece<RowGroups>] | undefined {
  const half = (own: RowGroups): Piece<RowGroups> => ({
    ...piece,
    part: own,
    bytes: piece.bytes / 2,
    work: piece.work / 2,
  });
  const middle = Math.ceil(part.length / 2);
  return part.length > 1 ? [half(part.slice(0, middle)), half(part.slice(middle))] : undefined;
}

async function candidatesIn(file: ScanFile, { columns }: SplitRequest, workspace: Workspace): Promise<Candidate[]> {
  const whole = [{ bytes: file.file.bytes, statistics: {} }];
  if (file.file.bytes < WORTH_A_LOOK) return whole;
  const { copy, schema, rowGroups } = await readFooter(file, workspace);
  await rm(copy.path);
  if (findColumn(schema, ROW_NUMBER)) return whole;
  return rowGroups.map((group, number) => ({
    number,
    bytes: Math.max(
      sumOf(dataRanges(group, columns), (range) => range.end - range.start),
      group.rows * LEAST_BYTES_PER_ROW,
    ),
    statistics: rowGroupStatistics(group, schema, columns),
  }));
}
