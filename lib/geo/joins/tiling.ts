import type { Bounds } from "../grid.js";
import type { Pair } from "../ground.js";

/** It holds the places from its least x and y, up to but not including its greatest. */
export interface Tile {
  readonly number: number;
  readonly bounds: Bounds;
}

interface Cut {
  readonly axis: 0 | 1;
  readonly at: number;
  readonly low: Tile | Cut;
  readonly high: Tile | Cut;
}

const EVERYWHERE: Bounds = [-Infinity, -Infinity, Infinity, Infinity];

/** Cuts the whole plane into tiles that hold equal shares of a sample, so that a cluster gets many small ones. */
export class Tiling {
  private count = 0;
  private readonly root: Tile | Cut;

  constructor(sample: readonly Pair[], tiles: number) {
    this.root = this.divide(sample, tiles, EVERYWHERE);
  }

  /** Calls `visit` with each tile that holds any of the box. */
  touched(box: Bounds, visit: (tile: Tile) => void, node = this.root): void {
    if ("number" in node) return void visit(node);
    if (box[node.axis] < node.at) this.touched(box, visit, node.low);
    if ((box[node.axis + 2] as number) >= node.at) this.touched(box, visit, node.high);
  }

  private divide(sample: readonly Pair[], tiles: number, bounds: Bounds): Tile | Cut {
    const xs = Float64Array.from(sample, (place) => place[0]).sort();
    const ys = Float64Array.from(sample, (place) => place[1]).sort();
    const axis = spanOf(xs) >= spanOf(ys) ? 0 : 1;
    const sorted = axis === 0 ? xs : ys;
    if (tiles <= 1 || spanOf(sorted) === 0) return { number: this.count++, bounds };

    const middle = sorted[Math.floor((sorted.length * Math.floor(tiles / 2)) / tiles)] as number;
    // A cut at the least value would leave nothing below it.
    const at = sorted.find((value) => value >= middle && value > (sorted[0] as number)) as number;
    const below = sample.filter((place) => place[axis] < at);
    const above = sample.filter((place) => place[axis] >= at);
    const share = Math.min(tiles - 1, Math.max(1, Math.round((tiles * below.length) / sample.length)));
    return {
      axis,
      at,
      low: this.divide(below, share, bounds.with(axis + 2, at) as unknown as Bounds),
      high: this.divide(above, tiles - share, bounds.with(axis, at) as unknown as Bounds),
    };
  }
}

function spanOf(sorted: Float64Array): number {
  return (sorted.at(-1) ?? 0) - (sorted[0] ?? 0);
}
