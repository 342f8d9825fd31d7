import { JobError } from "../../base/errors.js";
import { excerpt } from "../../base/words.js";
import { closeRing, GEOMETRY_TYPES, type Geometry, MAX_NESTING, type Position } from "./geometry.js";

/** Checks what `JSON.parse` gave for a geometry. */
export function toGeometry(json: unknown, depth = 0): Geometry {
  const { type: given, coordinates, geometries } = (json ?? {}) as Record<string, unknown>;
  const type = GEOMETRY_TYPES.find((name) => name === given);
  if (!type) {
    const found = typeof given === "string" ? `the type ${excerpt(given)}` : "no type";
    throw new JobError(`its geometry has ${found}. The types are: ${GEOMETRY_TYPES.join(", ")}`);
  }
  const wrong = (): JobError => new JobError(`its coordinates are not those of a ${type}`);
  const list = <T>(items: unknown, read: (item: unknown) => T): T[] => {
    if (!Array.isArray(items) || depth > MAX_NESTING) throw wrong();
    return items.map((item) => read(item));
  };
  const position = (values: unknown): Position => {
    if (!Array.isArray(values) || !Number.isFinite(values[0]) || !Number.isFinite(values[1])) throw wrong();
    return Number.isFinite(values[2]) ? [values[0], values[1], values[2]] : [values[0], values[1]];
  };
  const line = (positions: unknown): Position[] => list(positions, position);
  const polygon = (rings: unknown): (readonly Position[])[] => list(rings, (ring) => closeRing(line(ring)));
  switch (type) {
    case "Point":
      return { type, coordinates: Array.isArray(coordinates) && coordinates.length === 0 ? [] : position(coordinates) };
    case "LineString":
    case "MultiPoint":
      return { type, coordinates: line(coordinates) };
    case "MultiLineString":
      return { type, coordinates: list(coordinates, line) };
    case "Polygon":
      return { type, coordinates: polygon(coordinates) };
    case "MultiPolygon":
      return { type, coordinates: list(coordinates, polygon) };
    case "GeometryCollection":
      return { type, geometries: list(geometries, (part) => toGeometry(part, depth + 1)) };
  }
}
