import type { Random } from "../../random.js";

const SIDE = 256;

/** A smooth random surface, from about -1 to 1, that can be asked for its value anywhere. */
export class Noise {
  private readonly lattice: Float64Array;

  constructor(random: Random) {
    this.lattice = Float64Array.from({ length: SIDE * SIDE }, () => random.between(-1, 1));
  }

  /** Its features are about one unit wide. Each further octave adds some that are half as wide, and half as high. */
  at(x: number, y: number, octaves = 1): number {
    // Turned, so that the lattices of the octaves do not line up.
    const finer = octaves > 1 ? this.at(1.6 * x + 1.2 * y + 17, 1.6 * y - 1.2 * x, octaves - 1) / 2 : 0;
    const [column, row] = [Math.floor(x), Math.floor(y)];
    const [across, down] = [ease(x - column), ease(y - row)];
    return finer + this.along(column, row, across) * (1 - down) + this.along(column, row + 1, across) * down;
  }

  private along(column: number, row: number, share: number): number {
    const start = (row & (SIDE - 1)) * SIDE;
    const [left, right] = [
      this.lattice[start + (column & (SIDE - 1))],
      this.lattice[start + ((column + 1) & (SIDE - 1))],
    ];
    return (left as number) * (1 - share) + (right as number) * share;
  }
}

function ease(share: number): number {
  return share * share * (3 - 2 * share);
}
