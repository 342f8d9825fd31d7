import { JobError, messageOf } from "../../base/errors.js";
import { NUMBER_ARRAYS } from "../netcdf/model.js";
import { decompress } from "./compression.js";
import type { Layout } from "./layout.js";

const [DIFFERENCES, FLOATING_POINT] = [2, 3];
const UNSIGNED = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array, 8: BigUint64Array };

/** The values of a tile, row by row. Only `rows` of them need be there: the last strip is shorter. */
export function decodeTile(layout: Layout, packed: Uint8Array, rows: number): ArrayLike<number | bigint> {
  const Numbers = NUMBER_ARRAYS[layout.type];
  const width = Numbers.BYTES_PER_ELEMENT as keyof typeof UNSIGNED;
  const rowValues = layout.tileColumns * layout.bandsPerTile;
  const rowBytes = layout.isBitmap ? Math.ceil(rowValues / 8) : rowValues * width;
  const bytes = Buffer.from(new ArrayBuffer(layout.tileRows * rowBytes));
  try {
    if (decompress(layout.compression, packed, bytes) < rows * rowBytes) throw new Error("it ends too soon");
  } catch (error) {
    throw new JobError(`it is damaged: ${messageOf(error)}`, { cause: error });
  }
  if (layout.isBitmap) {
    const bitAt = (row: number, column: number): number =>
      ((bytes[row * rowBytes + (column >> 3)] as number) >> (~column & 7)) & 1;
    return new Uint8Array(layout.tileRows * rowValues).map((_, at) =>
      bitAt(Math.floor(at / rowValues), at % rowValues),
    );
  }
  if (layout.predictor === FLOATING_POINT) {
    addUp(bytes, rowValues * width, layout.bandsPerTile);
    return new Numbers(interleave(bytes, rowValues, width));
  }
  if (!layout.littleEndian && width > 1) bytes[({ 2: "swap16", 4: "swap32", 8: "swap64" } as const)[width as 2]]();
  if (layout.predictor === DIFFERENCES)
    addUp(new UNSIGNED[width](bytes.buffer) as Uint8Array, rowValues, layout.bandsPerTile);
  return new Numbers(bytes.buffer);
}

/** Undoes a predictor, which stores each value of a row as its difference from the one `step` before. */
function addUp(values: Uint8Array, rowLength: number, step: number): void {
  for (let row = 0; row < values.length; row += rowLength) {
    for (let at = row + step; at < row + rowLength; at++)
      values[at] = (values[at] as number) + (values[at - step] as number);
  }
}

/** The floating-point predictor stores a row's most significant bytes first, then all the next, and so on. */
function interleave(planes: Uint8Array, rowValues: number, width: number): ArrayBuffer {
  const bytes = new Uint8Array(planes.length);
  for (let row = 0, from = 0; row < planes.length; row += rowValues * width) {
    for (let byte = width - 1; byte >= 0; byte--) {
      for (let at = row + byte; at < row + rowValues * width; at += width) bytes[at] = planes[from++] as number;
    }
  }
  return bytes.buffer;
}
