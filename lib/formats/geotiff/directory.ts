import { GeoTIFF, type ImageFileDirectory } from "geotiff";
import { JobError, TransientError } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import type { GeoKeys } from "../../crs/geokeys.js";
import type { Bytes } from "../netcdf/classic.js";

/** The tags of a TIFF's first image, by their numbers. */
export interface Directory {
  readonly littleEndian: boolean;
  /** A later image, which says which cells of this one have a value. */
  readonly mask?: Directory;
  numbers(tag: number): ArrayLike<number> | undefined;
  text(tag: number): string | undefined;
}

// biome-ignore format: a table
export const TAG = {
  kind: 254, width: 256, height: 257, bits: 258, compression: 259, photometric: 262, stripOffsets: 273, orientation: 274,
  bands: 277, stripRows: 278, stripBytes: 279, planar: 284, predictor: 317,
  tileWidth: 322, tileHeight: 323, tileOffsets: 324, tileBytes: 325, extraBands: 338, sampleFormat: 339,
  pixelScale: 33550, tiePoints: 33922, transformation: 34264, geoKeys: 34735, geoDoubles: 34736, geoText: 34737,
  metadata: 42112, nodata: 42113,
};

const MOST_TAG_BYTES = 64 * MB;
const MASK = 4;
/** A mask follows its image, or else the overviews of that. */
const MOST_IMAGES = 24;

export async function readDirectory(bytes: Bytes): Promise<Directory> {
  const fetchSlice = async ({ offset, length }: { offset: number; length: number }): Promise<ArrayBufferLike> => {
    if (offset >= bytes.length || length > MOST_TAG_BYTES) throw new RangeError("outside the file");
    return Uint8Array.from(await bytes.read(offset, Math.min(bytes.length, offset + length))).buffer;
  };
  let failure: unknown;
  const source = {
    fetch: (slices: { offset: number; length: number }[]) =>
      Promise.all(slices.map(fetchSlice)).catch((error: unknown) => {
        failure = error;
        throw error;
      }),
  };
  try {
    const tiff = await GeoTIFF.fromSource(source as Parameters<typeof GeoTIFF.fromSource>[0]);
    // The library reads deferred lists as little-endian, whatever the file is.
    tiff.parser.eager = true;
    const first = await tiff.requestIFD(0);
    const directoryOf = (image: ImageFileDirectory): Directory => ({
      littleEndian: tiff.littleEndian,
      numbers: (tag) => numbersIn(image, tag),
      text(tag) {
        const value = image.actualizedFields.get(tag);
        return typeof value === "string" ? value : undefined;
      },
    });
    for (let [image, at] = [first, 1]; image.nextIFDByteOffset !== 0 && at < MOST_IMAGES; at++) {
      image = await tiff.requestIFD(at);
      const kind = numbersIn(image, TAG.kind)?.[0];
      if (kind === MASK) return { ...directoryOf(first), mask: directoryOf(image) };
      if (!kind) break;
    }
    return directoryOf(first);
  } catch (error) {
    if (failure instanceof JobError || failure instanceof TransientError) throw failure;
    throw new JobError("it is cut short, or its TIFF directory is damaged", { cause: error });
  }
}

function numbersIn({ actualizedFields }: ImageFileDirectory, tag: number): ArrayLike<number> | undefined {
  const value = actualizedFields.get(tag);
  if (typeof value === "number") return [value];
  return typeof value === "object" ? (value as ArrayLike<number>) : undefined;
}

/** After a header, each key has four numbers: its own, the tag that holds its value, a count and an offset. */
export function geoKeysIn(directory: Directory): GeoKeys {
  const entries = Array.from(directory.numbers(TAG.geoKeys) ?? []);
  const keys = new Map<number, string | number[]>();
  for (let at = 4; at + 4 <= Math.min(entries.length, 4 + 4 * (entries[3] ?? 0)); at += 4) {
    const [key = 0, tag = 0, count = 0, offset = 0] = entries.slice(at, at + 4);
    if (tag === 0) keys.set(key, [offset]);
    else if (tag === TAG.geoText) keys.set(key, (directory.text(tag) ?? "").slice(offset, offset + count - 1));
    else keys.set(key, Array.from(directory.numbers(tag) ?? []).slice(offset, offset + count));
  }
  return keys;
}
