import { JobError } from "../base/errors.js";
import { type Column, findColumn, type Schema } from "../sql/schema.js";
import { identifier } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import type { Format, OpenedSplits, ScanFile, Split } from "./format.js";

// A row's position in its input, as far as one task can tell. The first two columns order the splits.

/** Which of the reader's files a row is in, from 0. */
export const FILE_ORDER: Column = { name: "__file_order", type: "INTEGER" };
export const SPLIT_START: Column = { name: "__piece_start", type: "BIGINT" };
/** Rises by one from each row of a split to the next, starting from any number. */
export const ROW_IN_SPLIT: Column = { name: "__place", type: "BIGINT" };

export const ROW_POSITION: Schema = [FILE_ORDER, SPLIT_START, ROW_IN_SPLIT];

export const wantsRowPosition = (columns: Schema): boolean => findColumn(columns, ROW_IN_SPLIT.name) !== undefined;

function withConstant<File extends ScanFile>(file: File, { name }: Column, value: number): File {
  return { ...file, constants: { ...file.constants, [name]: String(value) } };
}

/** In the planner: each file's splits inherit its order. */
export function inFileOrder(files: readonly ScanFile[]): ScanFile[] {
  return files.map((file, order) => withConstant(file, FILE_ORDER, order));
}

export async function startOf(format: Format, split: Split, settings: unknown): Promise<number> {
  if (format.startOf) return format.startOf(split, settings);
  throw new JobError(`the rows of ${split.address} have no order to be numbered by. Ingest it as a table first`);
}

/** In a worker: opens splits, and adds the `ROW_POSITION` columns to their rows. */
export async function openWithRowPosition(
  format: Format,
  splits: readonly Split[],
  columns: Schema,
  settings: unknown,
  workspace: Workspace,
): Promise<OpenedSplits> {
  const placed = await Promise.all(
    splits.map(async (split) => withConstant(split, SPLIT_START, await startOf(format, split, settings))),
  );
  const own = columns.filter(({ name }) => name !== ROW_IN_SPLIT.name);
  const opened = await format.open(placed, own, settings, workspace);
  return {
    ...opened,
    query: `SELECT *, row_number() OVER () AS ${identifier(ROW_IN_SPLIT.name)} FROM (${opened.query})`,
  };
}
