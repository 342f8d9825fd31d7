import type { Random } from "../../random.js";
import { Noise } from "./noise.js";

export interface Extent {
  readonly columns: number;
  readonly rows: number;
  readonly resolution: number;
}

export const CRS = "EPSG:25829";
export const WEST = 480_000;
export const SOUTH = 4_630_000;

const NO_DATA = -9999;

/** Hills that rise from a western coast. Places are in metres from the south-west corner. */
export class Land {
  readonly width: number;
  readonly height: number;
  private readonly noise: Noise;

  constructor(
    private readonly extent: Extent,
    random: Random,
  ) {
    this.width = extent.columns * extent.resolution;
    this.height = extent.rows * extent.resolution;
    this.noise = new Noise(random);
  }

  /** The sea has none. */
  elevation(x: number, y: number): number | undefined {
    const inland = x / this.width - 0.12 + 0.07 * this.noise.at((6 * x) / this.width, (6 * y) / this.height, 4);
    if (inland < 0) return undefined;
    const ridges = Math.abs(this.noise.at(x / 9000 + 100, y / 9000, 5));
    const ranges = 1 + 0.6 * this.noise.at(x / 45_000, y / 45_000 + 100);
    return Math.min(1, 8 * inland) * (500 * inland + 1100 * ridges * ranges);
  }

  /** As an Esri ASCII grid, a line at a time. */
  *lines(): Generator<string> {
    const { columns, rows, resolution } = this.extent;
    yield `ncols ${columns}\nnrows ${rows}\nxllcorner ${WEST}\nyllcorner ${SOUTH}\ncellsize ${resolution}\n`;
    yield `NODATA_value ${NO_DATA}\n`;
    for (let row = rows - 0.5; row > 0; row--) {
      const heights = Array.from({ length: columns }, (_, column) =>
        this.elevation((column + 0.5) * resolution, row * resolution),
      );
      yield `${heights.map((height) => height?.toFixed(1) ?? NO_DATA).join(" ")}\n`;
    }
  }
}
