import pMap, { pMapIterable } from "p-map";
import { assertDefined, indexes, runsOf } from "../../base/collections.js";
import { JobError, within } from "../../base/errors.js";
import { KB } from "../../base/sizes.js";
import type { ByteRange } from "../../storage/storage.js";
import type { Stores } from "../../storage/stores.js";
import { type Block, type Cells, cellsOf, type Raster } from "../grid/model.js";
import { readPrj } from "../grid/prj.js";
import type { Bytes } from "../netcdf/classic.js";
import { bytesOf, type StartedFile } from "../netcdf/file.js";
import { type Band, bandsOf } from "./bands.js";
import { geoKeysIn, readDirectory } from "./directory.js";
import { type Layout, layoutOf } from "./layout.js";
import { placeOf } from "./place.js";
import { decodeTile } from "./tile.js";

interface Image {
  readonly layout: Layout;
  readonly bands: readonly Band[];
  readonly southUp: boolean;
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
  if (directory.masked)
    throw new JobError("a mask says which of its cells have values. Convert it with gdalwarp -dstnodata");
  const keys = geoKeysIn(directory);
  const { grid, southUp } = placeOf(directory, keys, layout);
  const bands = bandsOf(directory, layout);
  const { rows, tileColumns, tileRows } = layout;
  return {
    grid,
    bands: bands.map(({ name, type }) => ({ name, type })),
    axes: [],
    unit: { columns: tileColumns, rows: tileRows, top: southUp ? (tileRows - (rows % tileRows)) % tileRows : 0 },
    crs: async () =>
      (await (await import("../../crs/read-geokeys.js")).crsFromGeoKeys(keys)) ?? readPrj(stores, started.file),
    read: (blocks, wanted) =>
      pMapIterable(blocks, (block) => readBlock({ layout, bands, southUp }, block, wanted, bytes), {
        concurrency: BLOCKS_AHEAD,
      }),
  };
}

async function readBlock(image: Image, block: Block, wanted: readonly number[], bytes: Bytes): Promise<Cells> {
  const { layout } = image;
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
