import { sumOf } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { GEOMETRY_TYPES, type Geometry, MAX_NESTING, type Position, positionsOf } from "./geometry.js";

/** PostGIS marks these in a type's high bits. ISO adds 1000 for z, 2000 for m, and 3000 for both. */
const [HAS_Z, HAS_M, HAS_SRID] = [0x8000_0000, 0x4000_0000, 0x2000_0000];
const HEADER_BYTES = 5;

/** Reads well-known binary, in either byte order and in ISO's form or PostGIS's. Measures (m) are left out. */
export function readWkb(bytes: Uint8Array): Geometry {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = 0;
  const take = (length: number): number => {
    if (at + length > bytes.length) throw notWkb("it is cut short");
    at += length;
    return at - length;
  };

  function shape(depth: number): Geometry {
    const order = view.getUint8(take(1));
    if (order > 1 || depth > MAX_NESTING) throw notWkb(order > 1 ? "it has no byte order" : "it is nested too deeply");
    const whole = (): number => view.getUint32(take(4), order === 1);
    const double = (): number => view.getFloat64(take(8), order === 1);
    const code = whole();
    const number = code & ~(HAS_Z | HAS_M | HAS_SRID);
    const extra = Math.floor(number / 1000);
    const type = extra <= 3 ? GEOMETRY_TYPES[(number % 1000) - 1] : undefined;
    if (!type) throw notWkb(`its type, ${number}, is not made of points, straight lines or polygons`);
    if (code & HAS_SRID) take(4);

    const position = (): Position => {
      const read: Position = code & HAS_Z || extra & 1 ? [double(), double(), double()] : [double(), double()];
      if (code & HAS_M || extra & 2) take(8);
      return read;
    };
    const list = <T>(item: () => T): T[] => {
      const items: T[] = [];
      for (let left = whole(); left > 0; left--) items.push(item());
      return items;
    };
    if (type === "Point") {
      const coordinates = position();
      return { type, coordinates: Number.isNaN(coordinates[0]) ? [] : coordinates };
    }
    if (type === "LineString") return { type, coordinates: list(position) };
    if (type === "Polygon") return { type, coordinates: list(() => list(position)) };
    const parts = list(() => shape(depth + 1));
    if (type === "GeometryCollection") return { type, geometries: parts };
    const coordinates = parts.map((part) => {
      if (part.type === "GeometryCollection" || `Multi${part.type}` !== type)
        throw notWkb(`a ${type} holds a ${part.type}`);
      return part.coordinates;
    });
    return { type, coordinates: coordinates.filter((part) => part.length > 0) } as Geometry;
  }

  const geometry = shape(0);
  if (at < bytes.length) throw notWkb("there are bytes after its end");
  return geometry;
}

function notWkb(problem: string): JobError {
  return new JobError(`a shape cannot be read as WKB: ${problem}`);
}

/** Writes ISO well-known binary, little-endian. It has z if every position does. */
export function writeWkb(geometry: Geometry): Uint8Array {
  const positions = positionsOf(geometry);
  const axes = positions.length > 0 && positions.every((position) => position[2] !== undefined) ? 3 : 2;
  const bytes = Buffer.allocUnsafe(sizeOf(geometry, axes));
  let at = 0;
  const position = (values: Position | readonly []): void => {
    for (let axis = 0; axis < axes; axis++) at = bytes.writeDoubleLE(values[axis] ?? Number.NaN, at);
  };
  const list = <T>(items: readonly T[], write: (item: T) => void): void => {
    at = bytes.writeUInt32LE(items.length, at);
    for (const item of items) write(item);
  };
  const shape = (part: Geometry): void => {
    at = bytes.writeUInt8(1, at);
    at = bytes.writeUInt32LE(GEOMETRY_TYPES.indexOf(part.type) + 1 + (axes === 3 ? 1000 : 0), at);
    if (part.type === "Point") position(part.coordinates);
    else if (part.type === "LineString") list(part.coordinates, position);
    else if (part.type === "Polygon") list(part.coordinates, (ring) => list(ring, position));
    else list(partsOf(part), shape);
  };
  shape(geometry);
  return bytes;
}

function sizeOf(geometry: Geometry, axes: number): number {
  const line = (positions: readonly Position[]): number => 4 + 8 * axes * positions.length;
  if (geometry.type === "Point") return HEADER_BYTES + 8 * axes;
  if (geometry.type === "LineString") return HEADER_BYTES + line(geometry.coordinates);
  if (geometry.type === "Polygon") return HEADER_BYTES + 4 + sumOf(geometry.coordinates, line);
  return HEADER_BYTES + 4 + sumOf(partsOf(geometry), (part) => sizeOf(part, axes));
}

function partsOf(geometry: Geometry): readonly Geometry[] {
  if (geometry.type === "GeometryCollection") return geometry.geometries;
  const type = geometry.type.replace("Multi", "");
  return geometry.coordinates.map((coordinates) => ({ type, coordinates }) as Geometry);
}
