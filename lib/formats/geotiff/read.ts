import pMap, { pMapIterable } from "p-map";
import { assertDefined, indexes, runsOf } from "../../base/collections.js";
import { JobError, within } from "../../base/errors.js";
import { KB } from "../../base/sizes.js";
import { resolveCrs } from "../../crs/crs.js";
import type { ByteRange } from "../../storage/storage.js";
import type { Stores } from "../../storage/stores.js";
import { type Block, type Cells, cellsOf, type Raster } from "../grid/model.js";
import { readPrj } from "../grid/prj.js";
import type { Bytes } from "../netcdf/classic.js";
import { bytesOf, type StartedFile, startFile } from "../netcdf/file.js";
import { findSidecar, MASK_FILE } from "../sidecars.js";
import { type Band, bandsOf } from "./bands.js";
import { readAuxiliary, readWorldFile } from "./beside.js";
import { type Directory, geoKeysIn, readDirectory } from "./directory.js";
import { type Layout, layoutOf } from "./layout.js";
import { isPlaced, placeOf } from "./place.js";
import { decodeTile } from "./tile.js";

interface Image {
  readonly layout: Layout;
  readonly bands: readonly Band[];
  readonly southUp: boolean;
  readonly bytes: Bytes;
}

/** `row` counts in the file's order. */
interface Tile extends ByteRange {
  readonly column: number;
  readonly row: number;
  /** The positions, among the wanted bands, of those that it holds. */
  readonly holds: readonly number[];
}

/** Tiles this close together are fetched in one request, with what lies between them. */
const GAP_BYTES = 16 * KB;
const REQUESTS_AT_ONCE = 6;
const BLOCKS_AHEAD = 2;

export async function openGeotiff(started: StartedFile, stores: Stores): Promise<Raster> {
  const bytes = bytesOf(started, stores);
  const directory = await readDirectory(bytes);
  const layout = layoutOf(directory, bytes.length);
  const beside = await readAuxiliary(stores, started.file);
  const transform = beside.transform ?? (isPlaced(directory) ? undefined : await readWorldFile(stores, started.file));
  const keys = geoKeysIn(directory);
  const { grid, southUp } = placeOf(directory, keys, layout, transform);
  const bands = bandsOf(directory, layout, beside.items);
  const image = { layout, bands, southUp, bytes };
  const mask = await within("its mask", () => maskOf(image, directory, started, stores));
  const { rows, tileColumns, tileRows } = layout;
  return {
    grid,
    bands: bands.map(({ name, type }) => ({ name, type })),
    axes: [],
    unit: { columns: tileColumns, rows: tileRows, top: southUp ? (tileRows - (rows % tileRows)) % tileRows : 0 },
    crs: async () =>
      (beside.crs ? await resolveCrs(beside.crs) : undefined) ??
      (await (await import("../../crs/read-geokeys.js")).crsFromGeoKeys(keys)) ??
      readPrj(stores, started.file),
    read: (blocks, wanted) =>
      pMapIterable(blocks, (block) => readMasked(image, mask, block, wanted), {
        concurrency: BLOCKS_AHEAD,
      }),
  };
}

/** In the file, or beside it. It has one band for all those of the image, or one for each. */
async function maskOf(
  image: Image,
  directory: Directory,
  { file }: StartedFile,
  stores: Stores,
): Promise<Image | undefined> {
  const sidecar = directory.mask ? undefined : await findSidecar(stores, file, MASK_FILE);
  const bytes = sidecar ? bytesOf(await startFile(sidecar, stores), stores) : image.bytes;
  const own = sidecar ? await readDirectory(bytes) : directory.mask;
  if (!own) return undefined;
  const layout = layoutOf(own, bytes.length, true);
  const { columns, rows, bands } = image.layout;
  if (layout.columns !== columns || layout.rows !== rows || ![1, bands].includes(layout.bands))
    throw new JobError("it is not of the image's size");
  const plain = { name: "mask", type: "INTEGER", scale: 1, offset: 0 };
  return { layout, bands: Array(layout.bands).fill(plain), southUp: image.southUp, bytes };
}

async function readMasked(
  image: Image,
  mask: Image | undefined,
  block: Block,
  wanted: readonly number[],
): Promise<Cells> {
  const cells = await readBlock(image, block, wanted);
  if (!mask) return cells;
  const { bands: masks } = await readBlock(mask, block, mask.bands.length > 1 ? wanted : [0]);
  for (const [at, values] of cells.bands.entries()) {
    const shown = assertDefined(masks[at] ?? masks[0]);
    for (let cell = 0; cell < values.length; cell++) if (shown[cell] === 0) values[cell] = Number.NaN;
  }
  return cells;
}

async function readBlock(image: Image, block: Block, wanted: readonly number[]): Promise<Cells> {
  const { layout, bytes } = image;
  const bands = wanted.map(() => new Float64Array(cellsOf(block)));
  const place = (tile: Tile, values: ArrayLike<number | bigint> | undefined): void => {
    for (const at of tile.holds)
      placeTile(image, tile, values, assertDefined(wanted[at]), block, assertDefined(bands[at]));
  };
  const tiles = tilesOf(image, block, wanted);
  for (const tile of tiles) if (tile.end === tile.start) place(tile, undefined);
  const stored = tiles.filter(({ start, end }) => end > start).sort((a, b) => a.start - b.start);
  const readRun = async (run: [Tile, ...Tile[]]): Promise<void> => {
    const [{ start }] = run;
    const fetched = await bytes.read(
      start,
      run.reduce((most, { end }) => Math.max(most, end), 0),
    );
    for (const tile of run) {
      const packed = fetched.subarray(tile.start - start, tile.end - start);
      const rows = Math.min(layout.tileRows, layout.rows - tile.row);
      await within(`the tile at row ${tile.row + 1}, column ${tile.column + 1}`, () =>
        place(tile, decodeTile(layout, packed, rows)),
      );
    }
  };
  await pMap(
    runsOf(stored, (a, b) => b.start - a.end <= GAP_BYTES),
    readRun,
    { concurrency: REQUESTS_AT_ONCE },
  );
  return { block, bands };
}

function tilesOf({ layout, southUp }: Image, block: Block, wanted: readonly number[]): Tile[] {
  const { tileColumns, tileRows } = layout;
  const touched = (start: number, length: number, size: number): number[] => {
    const first = Math.floor(start / size);
    return indexes(Math.ceil((start + length) / size) - first).map((at) => first + at);
  };
  const planes = layout.bandsPerTile === 1 ? wanted.map((_, at) => [at]) : [indexes(wanted.length)];
  return touched(southUp ? layout.rows - block.row - block.rows : block.row, block.rows, tileRows).flatMap((down) =>
    touched(block.column, block.columns, tileColumns).flatMap((across) =>
      planes.map((holds) => ({
        ...layout.rangeOf(assertDefined(wanted[assertDefined(holds[0])]), across, down),
        column: across * tileColumns,
        row: down * tileRows,
        holds,
      })),
    ),
  );
}

/** A tile that was never written has no values, or zeros if the file has no mark for that, as GDAL reads it. */
function placeTile(
  { layout, bands, southUp }: Image,
  tile: Tile,
  values: ArrayLike<number | bigint> | undefined,
  band: number,
  block: Block,
  target: Float64Array,
): void {
  const { scale, offset, nodata } = assertDefined(bands[band]);
  const step = layout.bandsPerTile;
  const left = Math.max(tile.column, block.column);
  const count = Math.min(tile.column + layout.tileColumns, block.column + block.columns) - left;
  const mayRound = layout.type.endsWith("int64");
  for (let inTile = 0; inTile < layout.tileRows; inTile++) {
    const row = (southUp ? layout.rows - 1 - tile.row - inTile : tile.row + inTile) - block.row;
    if (row < 0 || row >= block.rows) continue;
    const start = row * block.columns + left - block.column;
    if (!values) {
      target.fill(nodata === undefined ? offset : Number.NaN, start, start + count);
      continue;
    }
    let from = (inTile * layout.tileColumns + left - tile.column) * step + (step === 1 ? 0 : band);
    for (let at = start; at < start + count; at++, from += step) {
      const value = Number(values[from]);
      if (value === nodata) target[at] = Number.NaN;
      else if (mayRound && !Number.isSafeInteger(value)) throw new JobError(`it has ${values[from]}, beyond 2^53`);
      else target[at] = value * scale + offset;
    }
  }
}
