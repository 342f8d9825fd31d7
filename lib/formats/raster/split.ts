import pMap from "p-map";
import { assertDefined, indexes, pack, sumOf } from "../../base/collections.js";
import { mayMatch, type Statistics } from "../../sql/pruning.js";
import type { Workspace } from "../../storage/workspace.js";
import type { ScanFile, Split, SplitRequest } from "../format.js";
import { type Block, cellsOf, layersOf, type Window } from "../grid/model.js";
import type { Grid } from "../metadata.js";
import { withRaster } from "./file.js";
import { FILES_AT_ONCE, type RasterSettings, withoutSidecars } from "./inspect.js";
import { blocksOf, layerBounds, type Outline, windowBounds, windowsOf } from "./windows.js";

export interface RasterPart {
  readonly blocks: readonly Block[];
  /** Set if the split is not the original file but one block of it, unpacked as doubles. This was the file's grid. */
  readonly unpackedFrom?: Grid;
}

/** What a filter may keep of a file. */
interface Selection {
  readonly file: ScanFile;
  readonly outline: Outline;
  readonly windows: readonly Window[];
  readonly layers: readonly number[];
}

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
): Promise<Split<RasterPart>[]> {
  const mostCells = Math.ceil(MOST_BLOCK_VALUES / settings.bands.length);
  const select = async (file: ScanFile): Promise<Selection> => {
    const outline = await withRaster(file, settings.variables, workspace, async ({ grid, axes, unit, sequential }) => ({
      grid,
      axes,
      unit,
      sequential,
    }));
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

export function halveRaster(split: Split<RasterPart>): [Split<RasterPart>, Split<RasterPart>] | undefined {
  const { blocks } = assertDefined(split.part);
  const half = (start: number, end?: number): Split<RasterPart> => ({
    ...split,
    part: { blocks: blocks.slice(start, end) },
    bytes: Math.ceil(split.bytes / 2),
    work: split.work / 2,
  });
  return blocks.length > 1 ? [half(0, blocks.length >> 1), half(blocks.length >> 1)] : undefined;
}
