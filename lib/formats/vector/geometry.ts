/** x and y, and perhaps z. */
export type Position = readonly [x: number, y: number, z?: number];

/** A shape, as GeoJSON spells it. A polygon's first ring is its outline, and the others are holes. */
export type Geometry =
  | { readonly type: "Point"; readonly coordinates: Position | readonly [] }
  | { readonly type: "LineString"; readonly coordinates: readonly Position[] }
  | { readonly type: "Polygon"; readonly coordinates: readonly (readonly Position[])[] }
  | { readonly type: "MultiPoint"; readonly coordinates: readonly Position[] }
  | { readonly type: "MultiLineString"; readonly coordinates: readonly (readonly Position[])[] }
  | { readonly type: "MultiPolygon"; readonly coordinates: readonly (readonly (readonly Position[])[])[] }
  | { readonly type: "GeometryCollection"; readonly geometries: readonly Geometry[] };

/** In the order of their numbers in WKB, from 1. */
export const GEOMETRY_TYPES = [
  "Point",
  "LineString",
  "Polygon",
  "MultiPoint",
  "MultiLineString",
  "MultiPolygon",
  "GeometryCollection",
] as const;

/** Of collections in collections. */
export const MAX_NESTING = 32;

export function positionsOf(geometry: Geometry): readonly Position[] {
  switch (geometry.type) {
    case "Point":
      return geometry.coordinates.length === 0 ? [] : [geometry.coordinates];
    case "LineString":
    case "MultiPoint":
      return geometry.coordinates;
    case "Polygon":
    case "MultiLineString":
      return geometry.coordinates.flat();
    case "MultiPolygon":
      return geometry.coordinates.flat(2) as Position[];
    case "GeometryCollection":
      return geometry.geometries.flatMap(positionsOf);
  }
}

/** The same shape with every position replaced. */
export function mapPositions(geometry: Geometry, move: (position: Position) => Position): Geometry {
  const line = (positions: readonly Position[]): Position[] => positions.map((position) => move(position));
  switch (geometry.type) {
    case "Point":
      return geometry.coordinates.length === 0 ? geometry : { type: "Point", coordinates: move(geometry.coordinates) };
    case "LineString":
    case "MultiPoint":
      return { type: geometry.type, coordinates: line(geometry.coordinates) };
    case "Polygon":
    case "MultiLineString":
      return { type: geometry.type, coordinates: geometry.coordinates.map(line) };
    case "MultiPolygon":
      return { type: geometry.type, coordinates: geometry.coordinates.map((rings) => rings.map(line)) };
    case "GeometryCollection":
      return { type: geometry.type, geometries: geometry.geometries.map((part) => mapPositions(part, move)) };
  }
}

/** Positive if the ring runs anticlockwise. Measured from its first corner, so that large coordinates lose nothing. */
export function signedArea(ring: readonly Position[]): number {
  const [x0, y0] = ring[0] ?? [0, 0];
  let twice = 0;
  for (let at = 2; at < ring.length; at++) {
    const [from, to] = [ring[at - 1] as Position, ring[at] as Position];
    twice += (from[0] - x0) * (to[1] - y0) - (to[0] - x0) * (from[1] - y0);
  }
  return twice / 2;
}

/** Some programs leave out a ring's last position, which must repeat its first. */
export function closeRing(ring: readonly Position[]): readonly Position[] {
  const [first, last] = [ring[0], ring.at(-1)];
  return !first || (first[0] === last?.[0] && first[1] === last[1]) ? ring : [...ring, first];
}
