import { JobError, within } from "../../base/errors.js";
import { KB } from "../../base/sizes.js";
import { excerpt, formatCount, plural } from "../../base/words.js";
import { type Chunks, Cursor } from "../containers/chunks.js";
import { type Dbf, readDbfHeader, readDbfRecord } from "./dbf.js";
import { GUESSED_ENCODING, type Layer, type VectorOptions } from "./layer.js";
import { readShape } from "./shp.js";

export const SHAPEFILE_PARTS = ["shp", "dbf", "prj", "cpg"] as const;

/** Opens each of the files that there are. */
export type ShapefileParts = Partial<Record<(typeof SHAPEFILE_PARTS)[number], () => Chunks>>;

const FILE_CODE = 9994;
const HEADER_BYTES = 100;
const RECORD_HEADER_BYTES = 8;
const SAMPLE_BYTES = 128 * KB;
const MAX_TEXT_BYTES = 64 * KB;

/** Shapes and records are read side by side, from the start, so the index in the .shx is not needed. */
export function shapefileLayer(address: string, parts: ShapefileParts, options: VectorOptions): Layer {
  const cursors: Cursor[] = [];
  const warnings = new Set<string>();
  const open = (part: keyof ShapefileParts): Cursor | undefined => {
    const chunks = parts[part]?.();
    return chunks && cursors[cursors.push(new Cursor(chunks)) - 1];
  };
  const close = (): Promise<unknown> => Promise.all(cursors.map((cursor) => cursor.close()));
  const textOf = async (part: "prj" | "cpg"): Promise<string | undefined> =>
    (await open(part)?.take(MAX_TEXT_BYTES))?.toString().trim() || undefined;

  async function start(): Promise<{ shapes: Cursor; shapeBytes: number; records: Cursor; dbf: Dbf }> {
    const [shapes, records] = [open("shp"), open("dbf")];
    const header = await shapes?.take(HEADER_BYTES);
    if (!shapes || header?.length !== HEADER_BYTES || header.readInt32BE(0) !== FILE_CODE)
      throw new JobError("it is not a Shapefile, or it is cut short");
    if (!records)
      throw new JobError("its .dbf is missing. A Shapefile keeps its attributes there, under the same name");
    const dbf = await readDbfHeader(records, options.encoding ?? (await textOf("cpg")), () =>
      warnings.add(GUESSED_ENCODING),
    );
    return { shapes, shapeBytes: 2 * header.readUInt32BE(24) - HEADER_BYTES, records, dbf };
  }

  return {
    address,
    async describe() {
      try {
        const { dbf, records } = await start();
        // The first records show whether the encoding has to be guessed.
        const sample = await records.peek(Math.min(SAMPLE_BYTES, dbf.records * dbf.recordBytes));
        for (let at = 0; at + dbf.recordBytes <= sample.length; at += dbf.recordBytes)
          await within(`record ${formatCount(at / dbf.recordBytes + 1)}`, () =>
            readDbfRecord(sample.subarray(at), dbf),
          );
        for (const name of dbf.leftOut) warnings.add(`the field ${excerpt(name)} is a memo or binary, and is left out`);
        return { fields: dbf.fields, warnings: [...warnings], crs: await textOf("prj") };
      } finally {
        await close();
      }
    },

    async *features() {
      try {
        const { shapes, shapeBytes, records, dbf } = await start();
        const unmatched = (count: string): JobError =>
          new JobError(`it has ${count} shapes than the ${plural(dbf.records, "record")} of its .dbf`);
        let left = shapeBytes;
        for (let number = 1; number <= dbf.records; number++) {
          if (left <= 0) throw unmatched("fewer");
          const feature = await within(`record ${formatCount(number)}`, async () => {
            const length = 2 * (await exactly(shapes, RECORD_HEADER_BYTES, ".shp")).readUInt32BE(4);
            left -= RECORD_HEADER_BYTES + length;
            if (left < 0) throw new JobError("its shape runs past the end of the .shp");
            const shape = await exactly(shapes, length, ".shp");
            const values = readDbfRecord(await exactly(records, dbf.recordBytes, ".dbf"), dbf);
            return values && { values, geometry: readShape(shape) };
          });
          if (feature) yield feature;
        }
        if (left > 0 && (await shapes.peek(1)).length > 0) throw unmatched("more");
      } finally {
        await close();
      }
    },
  };
}

async function exactly(content: Cursor, length: number, part: string): Promise<Buffer> {
  const bytes = await content.take(length);
  if (bytes.length < length) throw new JobError(`the ${part} is cut short`);
  return bytes;
}
