import Flatbush from "flatbush";
import { closeRing, type Position, signedArea } from "./geometry.js";

type Ring = readonly Position[];
type Box = readonly [left: number, bottom: number, right: number, top: number];

/**
 * Sorts a Shapefile's rings, which come in any order, into polygons. Outlines run clockwise, and a hole belongs to the
 * smallest one around it. A ring that runs the other way inside none is an outline too.
 */
export function polygonsFrom(parts: readonly Ring[]): Ring[][] {
  const rings = parts
    .map(closeRing)
    .map((ring) => ({ ring, area: signedArea(ring), box: boxOf(ring), holes: [] as Ring[] }));
  const outlines = rings.filter(({ area }) => area <= 0).sort((a, b) => b.area - a.area);
  if (outlines.length === 0 || outlines.length === rings.length) return rings.map(({ ring }) => [ring]);

  const index = new Flatbush(outlines.length);
  for (const { box } of outlines) index.add(...box);
  index.finish();
  const standing = rings.filter(({ ring, area, box }) => {
    if (area <= 0) return true;
    const around = index
      .search(...box)
      .sort((a, b) => a - b)
      .flatMap((at) => outlines[at] ?? [])
      .filter((outline) => covers(outline.box, box));
    const owner = around.length === 1 ? around[0] : around.find((outline) => encloses(outline.ring, ring));
    owner?.holes.push(ring);
    return !owner;
  });
  return standing.map(({ ring, holes }) => [ring, ...holes]);
}

function boxOf(ring: Ring): Box {
  let [left, bottom, right, top] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of ring) {
    [left, right] = [Math.min(left, x), Math.max(right, x)];
    [bottom, top] = [Math.min(bottom, y), Math.max(top, y)];
  }
  return [left, bottom, right, top];
}

function covers(outer: Box, inner: Box): boolean {
  return outer[0] <= inner[0] && outer[1] <= inner[1] && outer[2] >= inner[2] && outer[3] >= inner[3];
}

/** Judged by the middle of one of the hole's edges: its corners may touch an outline, but its edges may not. */
function encloses(outline: Ring, hole: Ring): boolean {
  const [first, second] = hole as [Position, Position];
  const [x, y] = [(first[0] + second[0]) / 2, (first[1] + second[1]) / 2];
  let inside = false;
  for (let at = 1; at < outline.length; at++) {
    const [[x1, y1], [x2, y2]] = [outline[at - 1] as Position, outline[at] as Position];
    if (y1 > y !== y2 > y && x < x1 + ((y - y1) * (x2 - x1)) / (y2 - y1)) inside = !inside;
  }
  return inside;
}
