import { sumOf } from "../../base/collections.js";
import { type Geometry, type Position, positionsOf } from "../../formats/vector/geometry.js";
import { type Frame, toPixels } from "./frame.js";

const POINT = "m-4,0a4,4 0 1,0 8,0a4,4 0 1,0 -8,0Z";

/** A shape as SVG paths, in pixels. */
export function pathsOf(geometry: Geometry, frame: Frame): { path: string; isLine?: boolean }[] {
  // Positions that fall within a quarter of a pixel are drawn once.
  const line = (positions: readonly Position[]): string => {
    const points = positions.map(([x, y]) =>
      toPixels(frame, x, y)
        .map((pixel) => Math.round(4 * pixel) / 4)
        .join(),
    );
    return points.length > 0 ? `M${points.filter((point, at) => point !== points[at - 1]).join("L")}` : "";
  };
  // A hole shows only if it winds the opposite way to its outer ring.
  const polygon = (rings: readonly (readonly Position[])[]): string =>
    rings.map((ring, at) => `${line(isClockwise(ring) === (at === 0) ? ring : ring.toReversed())}Z`).join("");
  switch (geometry.type) {
    case "Point":
    case "MultiPoint":
      return positionsOf(geometry).map((position) => ({ path: line([position]) + POINT }));
    case "LineString":
      return [{ path: line(geometry.coordinates), isLine: true }];
    case "MultiLineString":
      return [{ path: geometry.coordinates.map(line).join(""), isLine: true }];
    case "Polygon":
      return [{ path: polygon(geometry.coordinates) }];
    case "MultiPolygon":
      return [{ path: geometry.coordinates.map(polygon).join("") }];
    case "GeometryCollection":
      return geometry.geometries.flatMap((part) => pathsOf(part, frame));
  }
}

function isClockwise(ring: readonly Position[]): boolean {
  return sumOf(ring.entries(), ([at, [x, y]]) => ((ring[at + 1]?.[0] ?? x) - x) * ((ring[at + 1]?.[1] ?? y) + y)) > 0;
}
