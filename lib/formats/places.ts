import { JobError } from "../base/errors.js";
import { type Column, findColumn, type Schema } from "../sql/schema.js";
import { identifier } from "../sql/text.js";
import type { Format, OpenedPieces, Piece, ScanFile, Workspace } from "./format.js";

// Where a row stands in its input, as far as one task can tell. The first two order the pieces.

/** Which of the reader's files a row is in, from 0. */
export const FILE_ORDER: Column = { name: "__file_order", type: "INTEGER" };
export const PIECE_START: Column = { name: "__piece_start", type: "BIGINT" };
/** Rises by one from each row of a piece to the next, from any number. */
export const PLACE: Column = { name: "__place", type: "BIGINT" };

export const PLACES: Schema = [FILE_ORDER, PIECE_START, PLACE];

export const wantsPlaces = (columns: Schema): boolean => findColumn(columns, PLACE.name) !== undefined;

function withConstant<File extends ScanFile>(file: File, { name }: Column, value: number): File {
  return { ...file, constants: { ...file.constants, [name]: String(value) } };
}

/** In the planner: each file's pieces inherit its order. */
export function inFileOrder(files: readonly ScanFile[]): ScanFile[] {
  return files.map((file, order) => withConstant(file, FILE_ORDER, order));
}

export async function startOf(format: Format, piece: Piece, settings: unknown): Promise<number> {
  if (format.startOf) return format.startOf(piece, settings);
  throw new JobError(`the rows of ${piece.address} have no order to be numbered by. Ingest it as a table first`);
}

/** In a worker: opens pieces, and gives their rows the `PLACES` too. */
export async function openWithPlaces(
  format: Format,
  pieces: readonly Piece[],
  columns: Schema,
  settings: unknown,
  workspace: Workspace,
): Promise<OpenedPieces> {
  const placed = await Promise.all(
    pieces.map(async (piece) => withConstant(piece, PIECE_START, await startOf(format, piece, settings))),
  );
  const own = columns.filter(({ name }) => name !== PLACE.name);
  const opened = await format.open(placed, own, settings, workspace);
  return { ...opened, query: `SELECT *, row_number() OVER () AS ${identifier(PLACE.name)} FROM (${opened.query})` };
}
