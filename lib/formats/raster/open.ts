import { writeFile } from "node:fs/promises";
import { assertDefined, indexes, runsOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { findColumn, namesOf, type Schema } from "../../sql/schema.js";
import type { Workspace } from "../../storage/workspace.js";
import type { OpenedSplits, Split } from "../format.js";
import { type Cells, cellsOf, centreX, centreY, type LayerAxis, stepOf, TILE, X, Y } from "../grid/model.js";
import { placeIn } from "../grid/mosaic.js";
import type { Grid } from "../metadata.js";
import { type Cycle, fillTable, SPLIT_NUMBER, selectCells } from "../netcdf/cell-table.js";
import { withRaster } from "./file.js";
import type { RasterSettings } from "./inspect.js";
import { cellWork, type RasterPart } from "./split.js";

type Append = (cycles: readonly Cycle[], rows: number) => void;

export async function openRasters(
  splits: readonly Split<RasterPart>[],
  columns: Schema,
  settings: RasterSettings,
  workspace: Workspace,
): Promise<OpenedSplits> {
  const all = [X, Y, ...settings.axes, ...settings.bands];
  const wanted = all.filter(({ name }) => findColumn(columns, name));
  const files = runsOf(splits, (a, b) => a.address === b.address && a.file.key === b.file.key);
  const table = await fillTable(workspace.database, [SPLIT_NUMBER, ...wanted], async (append) => {
    const room = [X, Y, ...settings.bands].map(() => new Float64Array(TILE * TILE));
    for (const [at, run] of files.entries()) {
      const number = { values: Float64Array.of(at + 1), repeat: 1 };
      const appendWanted: Append = (cycles, rows) =>
        append([number, ...wanted.map((column) => assertDefined(cycles[all.indexOf(column)]))], rows);
      await eachBlock(run, settings, workspace, (cells, grid, axes) =>
        appendTiles(cells, settings.grid, grid, axes, room, appendWanted),
      );
    }
  });
  const firsts = files.map(([first]) => first);
  return { query: selectCells(table, columns, wanted, firsts), cheap: true };
}

/** Stores each block as doubles, so that tasks can share a file that cannot be read by range. */
export async function unpackRaster(
  split: Split<RasterPart>,
  keep: (path: string) => Promise<Split["file"]>,
  settings: RasterSettings,
  workspace: Workspace,
): Promise<Split<RasterPart>[]> {
  const unpacked: Split<RasterPart>[] = [];
  await eachBlock([split], settings, workspace, async ({ block, bands }, grid) => {
    const path = workspace.database.newPath();
    await writeFile(path, bands);
    const file = await keep(path);
    const part = { blocks: [block], unpackedFrom: grid };
    unpacked.push({
      ...split,
      file,
      part,
      bytes: file.bytes,
      work: cellsOf(block) * cellWork(settings),
      packed: false,
    });
  });
  return unpacked;
}

/** All the bands are read, whichever the job uses, because they decide which cells have a row. */
async function eachBlock(
  splits: readonly [Split<RasterPart>, ...Split<RasterPart>[]],
  settings: RasterSettings,
  workspace: Workspace,
  use: (cells: Cells, grid: Grid, axes: readonly LayerAxis[]) => void | Promise<void>,
): Promise<void> {
  const [{ file, part }] = splits;
  const blocks = splits.flatMap((split) => assertDefined(split.part).blocks);
  const names = namesOf(settings.bands);
  if (part?.unpackedFrom) {
    const block = assertDefined(blocks[0]);
    const bytes = await workspace.stores.read(file, { start: 0, end: file.bytes });
    const values = new Float64Array(new Uint8Array(bytes).buffer);
    const bands = indexes(names.length).map((at) => values.subarray(at * cellsOf(block), (at + 1) * cellsOf(block)));
    return use({ block, bands }, part.unpackedFrom, []);
  }
  await withRaster(splits[0], settings.variables, workspace, async (raster) => {
    const positions = names.map((name) => namesOf(raster.bands).indexOf(name));
    if (positions.includes(-1)) throw new JobError("its bands are not those that were planned for");
    for await (const cells of raster.read(blocks, positions)) await use(cells, raster.grid, raster.axes);
  });
}

/** Appends x, y, the axes and the bands of the cells that have any value. `room` has an array for x, y and each band. */
function appendTiles(
  { block, bands }: Cells,
  whole: Grid,
  own: Grid,
  axes: readonly LayerAxis[],
  room: readonly Float64Array[],
  append: Append,
): void {
  const place = placeIn(whole, own);
  const [xs, ys, ...values] = room as [Float64Array, Float64Array, ...Float64Array[]];
  for (let layer = 0; layer < block.layers; layer++) {
    const steps = axes.map(({ values: all }, at) => {
      const step = stepOf(axes, at, block.layer + layer);
      return { values: all.slice(step, step + 1), repeat: 1 };
    });
    for (let top = 0; top < block.rows; top += TILE) {
      for (let left = 0; left < block.columns; left += TILE) {
        const right = Math.min(block.columns, left + TILE);
        let count = 0;
        for (let row = top; row < Math.min(block.rows, top + TILE); row++) {
          const y = centreY(whole, place.row + block.row + row);
          const first = (layer * block.rows + row) * block.columns;
          for (let column = left; column < right; column++) {
            if (!copyCell(bands, first + column, values, count)) continue;
            xs[count] = centreX(whole, place.column + block.column + column);
            ys[count++] = y;
          }
        }
        const filled = room.map((array) => ({ values: array.subarray(0, count), repeat: 1 }));
        if (count > 0) append(filled.toSpliced(2, 0, ...(steps as typeof filled)), count);
      }
    }
  }
}

/** Whether the cell has any value. */
function copyCell(bands: readonly Float64Array[], from: number, targets: readonly Float64Array[], to: number): boolean {
  let any = false;
  for (let band = 0; band < bands.length; band++) {
    const value = (bands[band] as Float64Array)[from] as number;
    (targets[band] as Float64Array)[to] = value;
    any ||= !Number.isNaN(value);
  }
  return any;
}
