import { JobError } from "../../base/errors.js";
import type { Geometry, Position } from "./geometry.js";
import { polygonsFrom } from "./rings.js";

const [NULL, POINT, LINE, POLYGON, MULTIPOINT] = [0, 1, 3, 5, 8];
/** After the type and the bounding box. */
const COUNTS_AT = 36;

/** One record of a .shp. Types from 10 have z, and those from 20 only measures, which are left out. */
export function readShape(record: Buffer): Geometry | null {
  const need = (end: number): void => {
    if (end > record.length) throw damaged();
  };
  const count = (at: number): number => {
    need(at + 4);
    return record.readUInt32LE(at);
  };
  const code = count(0);
  if (code === NULL) return null;
  const kind = code < 30 ? code % 10 : code;
  if (![POINT, LINE, POLYGON, MULTIPOINT].includes(kind))
    throw new JobError(`its shape, of type ${code}, is not made of points, lines or polygons`);

  const hasZ = code > 10 && code < 20;
  /** All the z come after all the x and y, and after their range if there may be several. */
  const positions = (start: number, length: number): Position[] => {
    const heights = start + 16 * length + (kind === POINT ? 0 : 16);
    need(hasZ ? heights + 8 * length : start + 16 * length);
    return Array.from({ length }, (_, at) => {
      const [x, y] = [record.readDoubleLE(start + 16 * at), record.readDoubleLE(start + 16 * at + 8)];
      if (kind !== POINT && !Number.isFinite(x + y)) throw damaged();
      return hasZ ? [x, y, record.readDoubleLE(heights + 8 * at)] : [x, y];
    });
  };
  if (kind === POINT) {
    const [coordinates] = positions(4, 1) as [Position];
    // The format's mark for no data is any number below -1e38.
    return coordinates[0] > -1e38 && coordinates[1] > -1e38 ? { type: "Point", coordinates } : null;
  }
  if (kind === MULTIPOINT) return { type: "MultiPoint", coordinates: positions(COUNTS_AT + 4, count(COUNTS_AT)) };

  const partCount = count(COUNTS_AT);
  const all = positions(COUNTS_AT + 8 + 4 * partCount, count(COUNTS_AT + 4));
  const startOf = (part: number): number => (part < partCount ? count(COUNTS_AT + 8 + 4 * part) : all.length);
  if (startOf(0) !== 0) throw damaged();
  const parts = Array.from({ length: partCount }, (_, part) => {
    if (startOf(part) > startOf(part + 1)) throw damaged();
    return all.slice(startOf(part), startOf(part + 1));
  }).filter((part) => part.length > 0);
  if (parts.length === 0) return null;
  const [type, shapes] = kind === LINE ? ["LineString", parts] : ["Polygon", polygonsFrom(parts)];
  return (
    shapes.length > 1 ? { type: `Multi${type}`, coordinates: shapes } : { type, coordinates: shapes[0] }
  ) as Geometry;
}

function damaged(): JobError {
  return new JobError("its shape is damaged");
}
