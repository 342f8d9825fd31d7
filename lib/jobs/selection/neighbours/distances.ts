import { Kernel } from "../../kernel.js";
import bytes from "./distance-kernel.js";
import { Screen } from "./screen.js";

/** See kernels/distance.ts. Every array is given by its address. */
type Functions = Record<"prepare" | "search" | "admit", (...numbers: number[]) => void>;

const QUERIES_A_TILE = 4;
const POINTS_A_TILE = 8;
const FLOATS_A_DOUBLE = 2;
/** A block of references that is compared with every query in turn: 20 KB, which stays in the first-level cache. */
const CACHED_INTS = 5120;

/** For each query in turn, `k` of each, the nearest first. */
export interface Neighbours {
  /** Squared. */
  readonly distances: Float64Array;
  readonly indexes: Int32Array;
}

/** A set that grows from among some points, all of which know their nearest member. */
export interface GrowingSet {
  add(point: number): void;
  nearestTo(point: number): number;
}

/** Exact Euclidean distances. A tie goes to the earlier point. A result is valid until the next call. */
export class Distances {
  private readonly kernel = new Kernel<Functions>(bytes);

  /** Neither side may be empty, and `k` is at most the number of references. */
  search(queries: readonly Float64Array[], references: readonly Float64Array[], k: number): Neighbours {
    const { kernel } = this;
    const width = references[0]?.length ?? 0;
    const screen = new Screen(references, width);
    const exact = (points: readonly Float64Array[]): number => {
      const address = kernel.reserve(points.length * width * FLOATS_A_DOUBLE);
      const all = kernel.doubles(address, points.length * width);
      for (const [at, point] of points.entries()) all.set(point, at * width);
      return address;
    };
    const screened = (points: readonly Float64Array[], size: number, times: number): number => {
      const length = Screen.lengthFor(points.length, size, width);
      const address = kernel.reserve(length);
      screen.fill(kernel.ints(address, length), points, size, times);
      return address;
    };
    kernel.used = 0;
    const found = queries.length * k;
    const [distances, indexes] = [kernel.reserve(found * FLOATS_A_DOUBLE), kernel.reserve(found)];
    const limits = kernel.reserve(queries.length + QUERIES_A_TILE);
    const scores = kernel.reserve(QUERIES_A_TILE * POINTS_A_TILE);
    kernel.doubles(distances, found).fill(Number.POSITIVE_INFINITY);
    kernel.ints(indexes, found).fill(-1);
    // The spare places of the last tile want no neighbour.
    kernel
      .ints(limits, queries.length + QUERIES_A_TILE)
      .fill(2 ** 31 - 1)
      .fill(-(2 ** 31), queries.length);

    const { scale, slack } = screen;
    kernel.call.prepare(width, k, scale, slack, exact(queries), exact(references), distances, indexes, scores);
    const [queryTiles, tiles] = [screened(queries, QUERIES_A_TILE, -2), screened(references, POINTS_A_TILE, 1)];
    // In many calls, because V8 switches to optimised code only between calls.
    const step = Math.ceil(CACHED_INTS / Screen.lengthFor(1, POINTS_A_TILE, width)) * POINTS_A_TILE;
    for (let start = 0; start < references.length; start += step) {
      kernel.call.search(queryTiles, queries.length, tiles, start, Math.min(references.length, start + step), limits);
    }
    return { distances: kernel.doubles(distances, found), indexes: kernel.ints(indexes, found) };
  }

  growingSet(points: readonly Float64Array[]): GrowingSet {
    const { kernel } = this;
    const width = points[0]?.length ?? 0;
    const padded = Math.ceil(points.length / POINTS_A_TILE) * POINTS_A_TILE;
    kernel.used = 0;
    const tiles = kernel.reserve(padded * width * FLOATS_A_DOUBLE);
    const address = kernel.reserve(padded * 2 * FLOATS_A_DOUBLE);
    const nearest = kernel.doubles(address, padded * 2).fill(Number.POSITIVE_INFINITY);
    const values = kernel.doubles(tiles, padded * width).fill(0);
    points.forEach((point, index) => {
      const lane = index % POINTS_A_TILE;
      const start = (index - lane) * width + lane;
      for (let at = 0; at < width; at++) values[start + at * POINTS_A_TILE] = point[at] as number;
    });
    return {
      add: (point) => kernel.call.admit(point, tiles, points.length, width, address),
      nearestTo: (point) => nearest[2 * (point & ~1) + 2 + (point & 1)] as number,
    };
  }
}
