import { indexes } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";

import { formatCount } from "../../base/words.js";
import type { ByteRange } from "../../storage/storage.js";
import { NUMBER_ARRAYS, type NumberType } from "../netcdf/model.js";
import { requireCompression } from "./compression.js";
import { type Directory, TAG } from "./directory.js";

/** How a TIFF stores its cells. A strip is a tile as wide as the image. */
export interface Layout {
  readonly columns: number;
  readonly rows: number;
  readonly bands: number;
  readonly type: NumberType;
  /** A mask of one bit for each cell. */
  readonly isBitmap: boolean;
  readonly littleEndian: boolean;
  readonly compression: number;
  readonly predictor: number;
  readonly tileColumns: number;
  readonly tileRows: number;
  /** All the bands, or 1 if each band has tiles of its own. */
  readonly bandsPerTile: number;
  /** Empty for a tile that was never written. */
  rangeOf(band: number, across: number, down: number): ByteRange;
}

const SAMPLE_FORMATS = ["", "uint", "int", "float"];
const [UNCOMPRESSED, PACKBITS, SEPARATE_PLANES, Y_CB_CR] = [1, 32773, 2, 6];
const MOST_TILE_VALUES = 2 ** 25;
/** Bounded, because the planner lists a file's windows however few bytes it has. */
const [MOST_ACROSS, MOST_CELLS] = [1e7, 1e11];
const MOST_BANDS = 1000;

export function layoutOf(directory: Directory, fileBytes: number, isMask = false): Layout {
  const number = (tag: number, fallback = 0): number => directory.numbers(tag)?.[0] ?? fallback;
  const [columns, rows, bands] = [number(TAG.width), number(TAG.height), number(TAG.bands, 1)];
  const [compression, predictor] = [number(TAG.compression, UNCOMPRESSED), number(TAG.predictor, 1)];
  requireCompression(compression);
  const isBitmap = isMask && number(TAG.bits, 1) === 1;
  const type = isBitmap ? "uint8" : typeOf(directory);
  if (predictor < 1 || predictor > 3) throw new JobError(`its predictor, ${predictor}, is not supported`);
  if (number(TAG.photometric) === Y_CB_CR)
    throw new JobError("its colours are stored as YCbCr, which is not supported");
  if (number(TAG.orientation, 1) !== 1) throw new JobError("its Orientation tag turns it, which is not supported");
  if (bands > MOST_BANDS)
    throw new JobError(`it has ${formatCount(bands)} bands, and the limit is ${formatCount(MOST_BANDS)}`);
  if (Math.max(columns, rows) > MOST_ACROSS || columns * rows > MOST_CELLS) {
    throw new JobError(
      `it has ${formatCount(columns)} x ${formatCount(rows)} cells, and the limit is ${formatCount(MOST_CELLS)} in all, and ${formatCount(MOST_ACROSS)} across`,
    );
  }

  const isTiled = directory.numbers(TAG.tileWidth) !== undefined;
  const tileColumns = isTiled ? number(TAG.tileWidth) : columns;
  const storedRows = isTiled ? number(TAG.tileHeight) : Math.min(rows, number(TAG.stripRows, rows));
  const bandsPerTile = number(TAG.planar) === SEPARATE_PLANES ? 1 : bands;
  const offsets = directory.numbers(isTiled ? TAG.tileOffsets : TAG.stripOffsets) ?? [];
  const sizes = directory.numbers(isTiled ? TAG.tileBytes : TAG.stripBytes) ?? [];
  const [tilesAcross, tilesDown] = [Math.ceil(columns / tileColumns), Math.ceil(rows / storedRows)];
  const tiles = (tilesAcross * tilesDown * bands) / bandsPerTile;
  const isWhole = [columns, rows, bands, tileColumns, storedRows].every(
    (count) => Number.isInteger(count) && count > 0,
  );
  if (!isWhole || offsets.length !== tiles || sizes.length !== tiles) {
    throw new JobError("its TIFF directory is damaged: the tiles or strips do not make up the image");
  }
  const stored = (at: number): ByteRange => ({
    start: Number(offsets[at]),
    end: Number(offsets[at]) + Number(sizes[at]),
  });
  const end = indexes(tiles)
    .map(stored)
    .reduce((most, { start, end }) => (start >= 0 && end >= start ? Math.max(most, end) : Number.NaN), 0);
  if (!Number.isSafeInteger(end)) throw new JobError("its TIFF directory is damaged: a tile or strip has no place");
  if (end > fileBytes)
    throw new JobError(`it is cut short: it has ${formatCount(fileBytes)} of ${formatCount(end)} bytes`);

  // Any row of an uncompressed strip can be fetched alone, and some files are one strip.
  const byRow = !isTiled && compression === UNCOMPRESSED;
  const tileRows = byRow ? 1 : storedRows;
  const rowBytes = Math.ceil(tileColumns * bandsPerTile * (isBitmap ? 1 / 8 : NUMBER_ARRAYS[type].BYTES_PER_ELEMENT));
  if (tileColumns * tileRows * bands > MOST_TILE_VALUES) {
    throw new JobError(
      `its tiles or strips have more than ${formatCount(MOST_TILE_VALUES)} values each. Convert it with gdal_translate -co TILED=YES`,
    );
  }
  const rangeOf: Layout["rangeOf"] = (band, across, down) => {
    const plane = bandsPerTile === 1 ? band : 0;
    const range = stored((plane * tilesDown + (byRow ? Math.floor(down / storedRows) : down)) * tilesAcross + across);
    if (!byRow || range.end === range.start) return range;
    const start = range.start + (down % storedRows) * rowBytes;
    if (start + rowBytes > range.end) throw new JobError(`its row ${down + 1} is cut short`);
    return { start, end: start + rowBytes };
  };
  const { littleEndian } = directory;
  const applied = compression === UNCOMPRESSED || compression === PACKBITS ? 1 : predictor;
  return {
    columns,
    rows,
    bands,
    type,
    isBitmap,
    littleEndian,
    compression,
    predictor: applied,
    tileColumns,
    tileRows,
    bandsPerTile,
    rangeOf,
  };
}

function typeOf(directory: Directory): NumberType {
  const [bits, formats] = [TAG.bits, TAG.sampleFormat].map((tag) => [
    ...new Set(Array.from(directory.numbers(tag) ?? [1])),
  ]) as [number[], number[]];
  const type = `${SAMPLE_FORMATS[formats[0] ?? 0]}${bits[0]}`;
  if (bits.length === 1 && formats.length === 1 && Object.hasOwn(NUMBER_ARRAYS, type)) return type as NumberType;
  throw new JobError(
    `its cells have ${bits.slice(0, 4).join(" and ")} bits in sample format ${formats.slice(0, 4).join(" and ")}, which is not supported. ` +
      "Convert it with gdal_translate -ot Float32 -co NBITS=32",
  );
}
