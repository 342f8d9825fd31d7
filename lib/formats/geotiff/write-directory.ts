import { sumOf } from "../../base/collections.js";
import { CODE_KEYS, type GeoKeys } from "../../crs/geokeys.js";
import { TAG } from "./directory.js";

type Value = string | Uint16Array | Uint32Array | BigUint64Array | Float64Array;
export type Tags = readonly (readonly [tag: number, value: Value])[];

const TYPES = new Map<unknown, number>([
  [Uint16Array, 3],
  [Uint32Array, 4],
  [Float64Array, 12],
  [BigUint64Array, 16],
]);
const TEXT = 2;

/** The start of a little-endian TIFF or BigTIFF: the header, one directory, and the values that do not fit in it. */
export function directoryBytes(tags: Tags, big: boolean): Buffer {
  const word = (value: number): Buffer =>
    Buffer.from((big ? BigUint64Array.of(BigInt(value)) : Uint32Array.of(value)).buffer);
  const shorts = (...values: number[]): Buffer => Buffer.from(Uint16Array.from(values).buffer);
  const width = word(0).length;
  const parts = [
    Buffer.from("II"),
    big ? shorts(43, 8, 0) : shorts(42),
    word(2 * width),
    big ? word(tags.length) : shorts(tags.length),
  ];
  let next = sumOf(parts, ({ length }) => length) + tags.length * (4 + 2 * width) + width;
  const values: Buffer[] = [];
  for (const [tag, value] of tags.toSorted(([a], [b]) => a - b)) {
    const bytes = typeof value === "string" ? Buffer.from(`${value}\0`) : Buffer.from(value.buffer);
    const padded = Buffer.concat([bytes], Math.max(width, bytes.length + (bytes.length % 2)));
    const fits = bytes.length <= width;
    parts.push(
      shorts(tag, TYPES.get(value.constructor) ?? TEXT),
      word(typeof value === "string" ? bytes.length : value.length),
      fits ? padded : word(next),
    );
    if (fits) continue;
    values.push(padded);
    next += padded.length;
  }
  return Buffer.concat([...parts, word(0), ...values]);
}

export function geoKeyTags(keys: GeoKeys): Tags {
  const doubles: number[] = [];
  let text = "";
  const entries = [...keys]
    .sort(([a], [b]) => a - b)
    .flatMap(([key, value]) => {
      if (typeof value !== "string") {
        return CODE_KEYS.includes(key)
          ? [key, 0, 1, ...value]
          : [key, TAG.geoDoubles, value.length, doubles.push(...value) - value.length];
      }
      const start = text.length;
      text += `${value.replace(/[^ -~]/g, "?")}|`;
      return [key, TAG.geoText, text.length - start, start];
    });
  return [
    [TAG.geoKeys, Uint16Array.of(1, 1, 0, keys.size, ...entries)],
    ...(doubles.length > 0 ? [[TAG.geoDoubles, Float64Array.from(doubles)] as const] : []),
    ...(text ? [[TAG.geoText, text] as const] : []),
  ];
}
