import Flatbush from "flatbush";
import { orient2d } from "robust-predicates";
import { JobError } from "../base/errors.js";
import type { Geometry, Position } from "../formats/vector/geometry.js";
import { readWkb } from "../formats/vector/wkb.js";
import type { Bounds } from "./grid.js";
import { boundsOfShape } from "./shapes.js";

type Rings = readonly (readonly Position[])[];

/** An edge is x and y of its start, and then of its end. */
const EDGE = 4;
/** A polygon with more edges is worth an index. */
const FEW_EDGES = 48;

/** Each polygon of a shape that may have several. */
export function partsOf(wkb: Uint8Array): { box: Bounds; edges: Float64Array }[] {
  return polygonsOf(readWkb(wkb)).flatMap((rings) => {
    const box = boundsOfShape({ type: "Polygon", coordinates: rings });
    return box ? [{ box, edges: edgesOf(rings) }] : [];
  });
}

function polygonsOf(shape: Geometry): readonly Rings[] {
  if (shape.type === "Polygon") return [shape.coordinates];
  if (shape.type === "MultiPolygon") return shape.coordinates;
  if (shape.type === "GeometryCollection") return shape.geometries.flatMap(polygonsOf);
  throw new JobError(`a shape is a ${shape.type}, and only a polygon can contain a point`);
}

/** Of the outline and the holes alike: a point is inside if a ray from it crosses an odd number. */
function edgesOf(rings: Rings): Float64Array {
  const edges = new Float64Array(EDGE * rings.reduce((corners, ring) => corners + ring.length, 0));
  let at = 0;
  for (const ring of rings) {
    let from = ring.at(-1) as Position;
    for (const to of ring) {
      edges[at++] = from[0];
      edges[at++] = from[1];
      edges[at++] = to[0];
      edges[at++] = to[1];
      from = to;
    }
  }
  return edges;
}

/** Those that a ray, going east from within the bounds, could meet. */
export function edgesFacing(edges: Float64Array, [minX, minY, , maxY]: Bounds): Float64Array {
  const kept: number[] = [];
  for (let at = 0; at < edges.length; at += EDGE) {
    const [x1, y1, x2, y2] = [edges[at], edges[at + 1], edges[at + 2], edges[at + 3]] as Bounds;
    if (Math.max(x1, x2) >= minX && Math.max(y1, y2) >= minY && Math.min(y1, y2) <= maxY) kept.push(x1, y1, x2, y2);
  }
  return Float64Array.from(kept);
}

/** A polygon that is ready to be asked about many points. Its answers are exact: no rounding moves a point. */
export class Outline {
  private readonly index: Flatbush | undefined;
  private readonly all: readonly number[];

  constructor(private readonly edges: Float64Array) {
    this.all = Array.from({ length: edges.length / EDGE }, (_, edge) => edge);
    if (this.all.length <= FEW_EDGES) return;
    this.index = new Flatbush(this.all.length);
    for (let at = 0; at < edges.length; at += EDGE) {
      const [x1, y1, x2, y2] = [edges[at], edges[at + 1], edges[at + 2], edges[at + 3]] as Bounds;
      this.index.add(Math.min(x1, x2), Math.min(y1, y2), Math.max(x1, x2), Math.max(y1, y2));
    }
    this.index.finish();
  }

  locate(x: number, y: number): "inside" | "outside" | "boundary" {
    const { edges } = this;
    let inside = false;
    for (const edge of this.index?.search(x, y, Infinity, y) ?? this.all) {
      const y1 = edges[EDGE * edge + 1] as number;
      const y2 = edges[EDGE * edge + 3] as number;
      if (y < Math.min(y1, y2) || y > Math.max(y1, y2)) continue;
      const x1 = edges[EDGE * edge] as number;
      const x2 = edges[EDGE * edge + 2] as number;
      // Negative if the point is on the left, with y pointing up.
      const side = orient2d(x1, y1, x2, y2, x, y);
      if (side === 0 && x >= Math.min(x1, x2) && x <= Math.max(x1, x2)) return "boundary";
      if (y1 > y !== y2 > y && side < 0 === y2 > y1) inside = !inside;
    }
    return inside ? "inside" : "outside";
  }
}
