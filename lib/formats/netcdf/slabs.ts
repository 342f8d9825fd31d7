import { indexes } from "../../base/collections.js";
import type { Box, Dimension } from "./model.js";

export function wholeOf(dimensions: readonly Dimension[]): Box {
  return dimensions.map(({ size }) => ({ start: 0, end: size }));
}

export function cellsIn(box: Box): number {
  return box.reduce((cells, { start, end }) => cells * (end - start), 1);
}

/**
 * Cuts a box along its outermost dimension, and further in only where one step of that has too many cells.
 * The slabs of a whole variable are thus runs of neighbouring cells, in order.
 */
export function slabsOf(box: Box, mostCells: number): Box[] {
  const [outer, ...inner] = box;
  if (cellsIn(box) === 0) return [];
  if (!outer) return [box];
  const steps = Math.max(1, Math.floor(mostCells / cellsIn(inner)));
  const innerSlabs = slabsOf(inner, mostCells);
  return indexes(Math.ceil((outer.end - outer.start) / steps)).flatMap((number) => {
    const start = outer.start + number * steps;
    return innerSlabs.map((rest) => [{ start, end: Math.min(outer.end, start + steps) }, ...rest]);
  });
}
