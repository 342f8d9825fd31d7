import { newFile, newFolder } from "../support/files.js";

const ints = (...values: number[]) => Buffer.from(Int32Array.from(values).buffer);
const doubles = (...values: number[]) => Buffer.from(Float64Array.from(values).buffer);
const bigEndian = (...values: number[]) => ints(...values).swap32();

/** A record, as Esri's technical description lays it out. Positions may have z and m after x and y. */
export function shape(type: number, parts: number[][][] = []) {
  const positions = parts.flat();
  if (type % 10 <= 1) return Buffer.concat([ints(type), doubles(...positions.flat())]);
  const starts = parts.map((_, at) => parts.slice(0, at).flat().length);
  const counts = type % 10 === 8 ? [positions.length] : [parts.length, positions.length, ...starts];
  const extras = positions[0].slice(2).flatMap((_, axis) => [0, 0, ...positions.map((position) => position[axis + 2])]);
  const flat = positions.flatMap((position) => position.slice(0, 2));
  return Buffer.concat([ints(type), doubles(0, 0, 0, 0), ints(...counts), doubles(...flat, ...extras)]);
}

export function shp(shapes: Buffer[]) {
  const records = Buffer.concat(shapes.flatMap((content, at) => [bigEndian(at + 1, content.length / 2), content]));
  return Buffer.concat([
    bigEndian(9994, 0, 0, 0, 0, 0, 50 + records.length / 2),
    ints(1000, 0),
    Buffer.alloc(64),
    records,
  ]);
}

/** Fields are `NAME TYPE WIDTH DECIMALS`. A record's first value is `*` if it is deleted. Values are Latin-1, or bytes. */
export function dbf(fields: string[], records: (string | Buffer)[][], language = 0) {
  const described = fields.map((field) => field.split(" "));
  const widths = [1, ...described.map(([, , width]) => Number(width))];
  const header = Buffer.alloc(32 + 32 * fields.length + 1);
  header[0] = 3;
  header.writeUInt32LE(records.length, 4);
  header.writeUInt16LE(header.length, 8);
  header.writeUInt16LE(
    widths.reduce((sum, width) => sum + width),
    10,
  );
  header[29] = language;
  for (const [at, [name, type, width, decimals = 0]] of described.entries()) {
    header.write(name.padEnd(11, "\0") + type, 32 + 32 * at, "latin1");
    header.set([Number(width), Number(decimals)], 48 + 32 * at);
  }
  header[header.length - 1] = 0x0d;
  const cells = records.flatMap((record) =>
    widths.map((width, at) =>
      Buffer.concat([Buffer.from(record[at] ?? "", "latin1"), Buffer.alloc(width, " ")], width),
    ),
  );
  return Buffer.concat([header, ...cells, Buffer.of(0x1a)]);
}

/** Writes `layer.EXTENSION` for each part, and gives the path of the first. */
export function saveParts(parts: Record<string, string | Buffer>, folder = newFolder()) {
  return Object.entries(parts).map(([extension, content]) => newFile(`layer.${extension}`, content, folder))[0];
}
