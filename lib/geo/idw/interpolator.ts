import Flatbush from "flatbush";
import { indexes } from "../../base/collections.js";
import { centreX, centreY } from "../../formats/grid/model.js";
import type { Grid } from "../../formats/metadata.js";
import type { Block } from "../grid.js";
import type { Ground, Pair } from "../ground.js";
import bytes from "./idw-kernel.js";
import type { Network } from "./network.js";

/** See kernels/idw.ts. Every array is given by its address. */
interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): void };
  setCells(cos: number, sin: number, rows: number, width: number, height: number, reach: number, bend: number): void;
  setSeries(points: number, values: number, stations: number, series: number, work: number, results: number): void;
  fillTile(left: number, top: number, right: number, bottom: number, nearby: number, count: number): void;
}

// TypeScript declares it only for browsers.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

export interface Setting {
  readonly grid: Grid;
  readonly ground: Ground;
  readonly radius: number;
  readonly margins: Pair;
  readonly tileSize: number;
}

const PAGE_BYTES = 65_536;
const LANES = 8;
const ENTRY_BYTES = 80;

let compiled: object | undefined;

/** An instance of the kernel. Its memory serves one block after another. */
export class Interpolator {
  private readonly kernel: Exports;
  private used = 0;

  constructor(private readonly setting: Setting) {
    compiled ??= new WebAssembly.Module(bytes);
    this.kernel = new WebAssembly.Instance(compiled).exports;
  }

  /** For each series in turn, the block's cells in rows from the top, with NaN for none. Valid until the next call. */
  fill(block: Block, network: Network): Float32Array {
    const { grid, ground, radius } = this.setting;
    const stations = network.x.length;
    this.used = 0;
    const meridians = indexes(block.width + LANES).map((at) => ground.meridian(centreX(grid, block.left + at)));
    this.kernel.setCells(
      this.store(meridians.map(([cos]) => cos)),
      this.store(meridians.map(([, sin]) => sin)),
      this.store(indexes(block.height).flatMap((at) => ground.parallel(centreY(grid, block.top + at)))),
      block.width,
      block.height,
      ground.chord(radius) ** 2,
      ground.curvature,
    );
    const points = network.x.flatMap((x, station) => {
      const [[cos, sin], [across, up]] = [ground.meridian(x), ground.parallel(network.y[station] as number)];
      return [across * cos, across * sin, up];
    });
    const length = network.series * block.width * block.height;
    const results = this.reserve(length * Float32Array.BYTES_PER_ELEMENT);
    const work = this.reserve((stations + 1) * ENTRY_BYTES);
    this.kernel.setSeries(this.store(points), this.store(network.values), stations, network.series, work, results);
    if (stations > 0) this.fillTiles(block, network);
    const filled = new Float32Array(this.kernel.memory.buffer, results, length);
    return stations > 0 ? filled : filled.fill(Number.NaN);
  }

  private fillTiles({ left, top, width, height }: Block, { x, y }: Network): void {
    const { grid, margins, tileSize } = this.setting;
    const index = new Flatbush(x.length);
    for (const [station, own] of x.entries()) index.add(own, y[station] as number);
    index.finish();
    const address = this.reserve(x.length * Uint32Array.BYTES_PER_ELEMENT);
    const list = new Uint32Array(this.kernel.memory.buffer, address, x.length);
    for (let row = 0; row < height; row += tileSize) {
      for (let column = 0; column < width; column += tileSize) {
        const [right, bottom] = [Math.min(width, column + tileSize), Math.min(height, row + tileSize)];
        const nearby = index.search(
          centreX(grid, left + column) - margins[0],
          centreY(grid, top + bottom - 1) - margins[1],
          centreX(grid, left + right - 1) + margins[0],
          centreY(grid, top + row) + margins[1],
        );
        // Summing in a fixed order gives the same bits, whatever the tile.
        list.set(Uint32Array.from(nearby).sort());
        this.kernel.fillTile(column, row, right, bottom, address, nearby.length);
      }
    }
  }

  /** Allocates memory and returns its address. Views made earlier become invalid. */
  private reserve(size: number): number {
    const { memory } = this.kernel;
    const address = this.used;
    this.used += Math.ceil(size / 16) * 16;
    const lacking = this.used - memory.buffer.byteLength;
    if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));
    return address;
  }

  private store(values: ArrayLike<number>): number {
    const address = this.reserve(values.length * Float64Array.BYTES_PER_ELEMENT);
    new Float64Array(this.kernel.memory.buffer, address, values.length).set(values);
    return address;
  }
}
