import { createReadStream } from "node:fs";
import { appendFile } from "node:fs/promises";
import { promisify } from "node:util";
import { deflate } from "node:zlib";
import pMap from "p-map";
import { indexes, sumOf } from "../../base/collections.js";
import { MB } from "../../base/sizes.js";
import type { Crs } from "../../crs/definition.js";
import { geoKeysOf } from "../../crs/write-geokeys.js";
import type { Column, Schema } from "../../sql/schema.js";
import { bandsOf, eachStripe, marked, NODATA, requireRaster, storedType, stripeRows } from "../export/cells.js";
import type { Output, WrittenFormat } from "../export/export-format.js";
import { requireOneLayer } from "../export/layers.js";
import { TILE } from "../grid/model.js";
import type { Grid } from "../metadata.js";
import { NUMBER_ARRAYS } from "../netcdf/model.js";
import { TAG } from "./directory.js";
import { PIXEL_IS_AREA, RASTER_TYPE } from "./place.js";
import { directoryBytes, geoKeyTags, type Tags } from "./write-directory.js";

const TILES_AT_ONCE = 4;
const [DEFLATE, BLACK_IS_ZERO, SEPARATE_PLANES, SIGNED, FLOATING] = [8, 1, 2, 2, 3];

export interface NewImage {
  readonly grid: Grid;
  readonly crs?: Crs;
  readonly bands: Schema;
  /** Gives `use` a band's cells from north to south, `stripeRows` rows at a time, with NaN for no value. */
  eachStripe(band: Column, use: (values: Float64Array) => Promise<void>): Promise<void>;
}

/** With a band for each column. */
export const geotiff: WrittenFormat = {
  async write(rows, { chosen, write }) {
    const image = { grid: requireRaster(rows), crs: rows.metadata.crs, bands: bandsOf(rows, chosen) };
    await requireOneLayer(rows);
    await writeGeotiff(
      { ...image, eachStripe: (band, use) => eachStripe(rows, band, use) },
      rows.database.newPath(),
      write,
    );
  },
};

/** Tiled and deflated. The tiles wait in the file `spool`, because their offsets must be written first. */
export async function writeGeotiff(image: NewImage, spool: string, write: Output["write"]): Promise<void> {
  const { grid, crs, bands } = image;
  const type = storedType(bands);
  const sizes: number[] = [];
  for (const band of bands) {
    await image.eachStripe(band, async (values) => {
      const tiles = await packTiles(marked(values, NODATA[type], band), grid, type);
      for (const { length } of tiles) sizes.push(length);
      await appendFile(spool, Buffer.concat(tiles));
    });
  }
  await write(headerOf([...imageTags(grid, bands), ...placeTags(grid, crs)], sizes));
  for await (const chunk of createReadStream(spool, { highWaterMark: 1 * MB })) await write(chunk);
}

function tileRowsOf(grid: Grid): number {
  return stripeRows(grid) % TILE === 0 ? TILE : stripeRows(grid);
}

function packTiles(values: Float64Array, grid: Grid, type: keyof typeof NODATA): Promise<Buffer[]> {
  const { columns } = grid;
  const [rows, tileRows, across] = [values.length / columns, tileRowsOf(grid), Math.ceil(columns / TILE)];
  const packTile = (number: number): Promise<Buffer> => {
    const [top, left] = [Math.floor(number / across) * tileRows, (number % across) * TILE];
    const tile = new NUMBER_ARRAYS[type](TILE * tileRows);
    for (let row = top; row < Math.min(rows, top + tileRows); row++) {
      tile.set(
        values.subarray(row * columns + left, row * columns + Math.min(columns, left + TILE)),
        (row - top) * TILE,
      );
    }
    return promisify(deflate)(tile);
  };
  return pMap(indexes(across * Math.ceil(rows / tileRows)), packTile, { concurrency: TILES_AT_ONCE });
}

/** All that comes before the tiles. It is a BigTIFF only if it has to be. */
function headerOf(tags: Tags, sizes: readonly number[]): Buffer {
  const from = (start: number, big: boolean): Buffer => {
    let end = start;
    const offsets = sizes.map((size) => {
      end += size;
      return end - size;
    });
    const list = big ? BigUint64Array.from(offsets, BigInt) : Uint32Array.from(offsets);
    return directoryBytes([...tags, [TAG.tileOffsets, list], [TAG.tileBytes, Uint32Array.from(sizes)]], big);
  };
  const big = from(0, false).length + sumOf(sizes, (size) => size) >= 2 ** 32;
  return from(from(0, big).length, big);
}

function imageTags(grid: Grid, bands: Schema): Tags {
  const type = storedType(bands);
  const forEach = (value: number, count = bands.length): Uint16Array => new Uint16Array(count).fill(value);
  // A column's name has nothing that XML would need escaped.
  const names = bands.map(
    ({ name }, at) => `<Item name="DESCRIPTION" sample="${at}" role="description">${name}</Item>`,
  );
  return [
    [TAG.width, Uint32Array.of(grid.columns)],
    [TAG.height, Uint32Array.of(grid.rows)],
    [TAG.bands, Uint16Array.of(bands.length)],
    [TAG.bits, forEach(8 * NUMBER_ARRAYS[type].BYTES_PER_ELEMENT)],
    [TAG.sampleFormat, forEach(type === "int32" ? SIGNED : FLOATING)],
    ...(bands.length > 1 ? [[TAG.extraBands, forEach(0, bands.length - 1)] as const] : []),
    [TAG.compression, Uint16Array.of(DEFLATE)],
    [TAG.photometric, Uint16Array.of(BLACK_IS_ZERO)],
    [TAG.planar, Uint16Array.of(bands.length > 1 ? SEPARATE_PLANES : 1)],
    [TAG.tileWidth, Uint16Array.of(TILE)],
    [TAG.tileHeight, Uint16Array.of(tileRowsOf(grid))],
    [TAG.metadata, `<GDALMetadata>${names.join("")}</GDALMetadata>`],
    [TAG.nodata, String(NODATA[type]).toLowerCase()],
  ];
}

function placeTags({ left, top, cellWidth, cellHeight }: Grid, crs: Crs | undefined): Tags {
  return [
    [TAG.pixelScale, Float64Array.of(cellWidth, cellHeight, 0)],
    [TAG.tiePoints, Float64Array.of(0, 0, 0, left, top, 0)],
    ...(crs ? geoKeyTags(new Map([...geoKeysOf(crs), [RASTER_TYPE, [PIXEL_IS_AREA]]])) : []),
  ];
}
