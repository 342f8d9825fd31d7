import pMap from "p-map";
import { indexes, known, pack, runsOf, sumOf } from "../../base/collections.js";
import { namesOf } from "../../sql/schema.js";
import type { Piece, ScanFile, SplitRequest, Workspace } from "../format.js";
import type { Grid } from "../metadata.js";
import { type Bounds, mayMatch, type Statistics } from "../pruning.js";
import { withRaster } from "./file.js";
import { FILES_AT_ONCE, type RasterSettings, timeText, withoutSidecars } from "./inspect.js";
import {
  type Block,
  cellsOf,
  centreX,
  centreY,
  type LayerAxis,
  layersOf,
  type Raster,
  stepOf,
  type Window,
} from "./model.js";
import { placeIn } from "./mosaic.js";

export interface RasterPart {
  readonly blocks: readonly Block[];
  /** The piece is not the file itself but its one block, as doubles, and this was the file's grid. */
  readonly unpackedFrom?: Grid;
}

type Outline = Pick<Raster, "grid" | "axes" | "unit" | "sequential">;

/** Rows come in tiles of this side, two of which make a row group of Parquet. */
export const TILE = 256;
/** What a worker decodes at once, in cells of all bands: 32 MB as doubles. */
const MOST_BLOCK_VALUES = 2 ** 22;

/** A cell is as much work as a short line of CSV. */
export function cellWork({ bands }: RasterSettings): number {
  return 24 + 8 * bands.length;
}

export async function splitRasters(
  files: readonly ScanFile[],
  request: SplitRequest,
  settings: RasterSettings,
  workspace: Workspace,
): Promise<Piece<RasterPart>[]> {
  const outlineOf = (file: ScanFile): Promise<Outline> =>
    withRaster(file, namesOf(settings.bands), workspace, async ({ grid, axes, unit, sequential }) => ({
      grid,
      axes,
      unit,
      sequential,
    }));
  const mostCells = Math.ceil(MOST_BLOCK_VALUES / settings.bands.length);
  const select = async (
    file: ScanFile,
  ): Promise<{ file: ScanFile; outline: Outline; windows: readonly Window[]; layers: readonly number[] }> => {
    const outline = await outlineOf(file);
    const keep = <T>(items: T[], statistics: (item: T) => Statistics): Promise<readonly T[]> =>
      mayMatch(workspace.database, request.predicate, items, statistics);
    const windows = await keep(windowsOf(outline, mostCells), (window) =>
      windowBounds(window, outline.grid, settings.grid),
    );
    const layers = await keep(indexes(layersOf(outline.axes)), (layer) => layerBounds(outline.axes, layer));
    return { file, outline, windows, layers };
  };
  const selected = await pMap(withoutSidecars(files), select, { concurrency: FILES_AT_ONCE });

  const work = cellWork(settings);
  const allCells = ({ grid, axes }: Outline): number => grid.columns * grid.rows * layersOf(axes);
  const workPerByte =
    (work * sumOf(selected, ({ outline }) => allCells(outline))) / sumOf(selected, ({ file }) => file.file.bytes) || 1;
  const keptCells = sumOf(
    selected,
    ({ windows, layers }) => layers.length * sumOf(windows, ({ columns, rows }) => columns * rows),
  );
  const taskCells = (request.splitBytes(work * keptCells, workPerByte) * workPerByte) / work;

  return selected.flatMap(({ file, outline, windows, layers }) => {
    const blocks = blocksOf(windows, layers, outline, Math.min(taskCells, mostCells / 4));
    const groups = pack(blocks, outline.sequential ? Number.POSITIVE_INFINITY : taskCells, cellsOf);
    return groups.map((group) => {
      const cells = sumOf(group, cellsOf);
      const bytes = Math.ceil(file.file.bytes * (outline.sequential ? 1 : cells / allCells(outline)));
      const packed = outline.sequential && group.length > 1 && cells > taskCells;
      return { ...file, part: { blocks: group }, bytes, work: cells * work, packed };
    });
  });
}

export function halveRaster(piece: Piece<RasterPart>): [Piece<RasterPart>, Piece<RasterPart>] | undefined {
  const { blocks } = known(piece.part);
  const half = (start: number, end?: number): Piece<RasterPart> => ({
    ...piece,
    part: { blocks: blocks.slice(start, end) },
    bytes: Math.ceil(piece.bytes / 2),
    work: piece.work / 2,
  });
  return blocks.length > 1 ? [half(0, blocks.length >> 1), half(blocks.length >> 1)] : undefined;
}

/** Whole units of the file, at least a tile across unless that takes too much memory. */
function windowsOf({ grid, unit }: Outline, mostCells: number): Window[] {
  const units = (size: number, other: number): number =>
    Math.max(1, Math.min(Math.ceil(TILE / size), Math.floor(mostCells / (size * other))));
  const columns = unit.columns * units(unit.columns, unit.rows);
  const rows = unit.rows * units(unit.rows, columns);
  const spans = (length: number, size: number, before = 0): [number, number][] =>
    indexes(Math.ceil((length + before) / size)).map((at) => {
      const start = Math.max(0, at * size - before);
      return [start, Math.min(length, (at + 1) * size - before) - start];
    });
  return spans(grid.rows, rows, unit.top).flatMap(([row, height]) =>
    spans(grid.columns, columns).map(([column, width]) => ({ column, row, columns: width, rows: height })),
  );
}

/** Joins windows that lie side by side, and for a small grid, layers that follow one another. */
function blocksOf(
  windows: readonly Window[],
  layers: readonly number[],
  { grid, axes }: Outline,
  mostCells: number,
): Block[] {
  const area = ({ columns, rows }: Window): number => columns * rows;
  const joined = runsOf(windows, (a, b) => a.row === b.row && a.column + a.columns === b.column)
    .flatMap((run) => pack(run, mostCells, area))
    .map((run) => ({ ...known(run[0]), columns: sumOf(run, ({ columns }) => columns) }));
  const cells = grid.columns * grid.rows;
  const isWhole = sumOf(joined, area) === cells && cells <= mostCells;
  const steps = axes.at(-1)?.values.length ?? 1;
  const runs = runsOf(layers, (a, b) => isWhole && b === a + 1 && b % steps !== 0).flatMap((run) =>
    pack(run, mostCells, () => cells),
  );
  const shapes = isWhole ? [{ column: 0, row: 0, columns: grid.columns, rows: grid.rows }] : joined;
  return runs.flatMap((run) => shapes.map((window) => ({ ...window, layer: known(run[0]), layers: run.length })));
}

function windowBounds(window: Window, own: Grid, whole: Grid): Statistics {
  const place = placeIn(whole, own);
  const [column, row] = [place.column + window.column, place.row + window.row];
  return {
    x: { min: String(centreX(whole, column)), max: String(centreX(whole, column + window.columns - 1)) },
    y: { min: String(centreY(whole, row + window.rows - 1)), max: String(centreY(whole, row)) },
  };
}

function layerBounds(axes: readonly LayerAxis[], layer: number): Statistics {
  const bounds = axes.map(({ name, type, values }, at): [string, Bounds] => {
    const value = known(values[stepOf(axes, at, layer)]);
    if (typeof value !== "number" || Number.isNaN(value)) return [name, {}];
    const text = type === "TIMESTAMP" ? timeText(value) : String(value);
    return [name, { min: text, max: text }];
  });
  return Object.fromEntries(bounds);
}
