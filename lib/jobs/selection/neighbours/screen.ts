// The kernel screens pairs of points that have been centred, clamped to a ball, scaled, and rounded to whole numbers.
// Clamping never moves two points further apart, and rounding moves each by at most half the square root of the width.
// So two points are at least (their screened distance - slack) / scale apart.

/** Twice a coordinate fits 16 bits. */
const RADIUS = 16_000;
const SAMPLE = 255;
/** A few outliers must not crowd all the other points into the middle. */
const TIMES_TYPICAL = 4;
/** Past this, squares that underflow would matter. */
const LARGEST_SCALE = 1e100;

export class Screen {
  readonly scale: number;
  /** Also covers the rounding of floats, which is smaller by many powers of ten. */
  readonly slack: number;
  private readonly centre: Float64Array;

  /** Any centre and scale give exact results. These make the screen sharp for the given points. */
  constructor(points: readonly Float64Array[], width: number) {
    const stride = Math.ceil(points.length / SAMPLE);
    const sample = points.filter((_, at) => at % stride === 0);
    const quantile = (share: number, measure: (point: Float64Array) => number): number =>
      Float64Array.from(sample, measure).sort()[Math.floor(share * (sample.length - 1))] as number;
    this.centre = new Float64Array(width).map((_, at) => quantile(0.5, (point) => point[at] as number));
    const reach = (share: number): number => quantile(share, (point) => this.lengthOf(point));
    this.scale = Math.min(LARGEST_SCALE, RADIUS / (TIMES_TYPICAL * (reach(0.9) || reach(1) || 1)));
    this.slack = Math.sqrt(width) + 1;
  }

  /** Writes points as tiles of `size`, with their coordinates `times` a factor. See `search` in the kernel. */
  fill(tiles: Int32Array, points: readonly Float64Array[], size: number, times: number): void {
    const { centre } = this;
    const halves = new Int16Array(tiles.buffer, tiles.byteOffset, 2 * tiles.length);
    const tileLength = Screen.lengthFor(size, size, centre.length);
    // The spare places of the last tile are never near.
    const last = tiles.length - tileLength;
    tiles.fill(0).fill(2 ** 31 - 1, last, last + size);
    points.forEach((point, index) => {
      const start = Math.floor(index / size) * tileLength + (index % size);
      const factor = Math.min(this.scale, RADIUS / this.lengthOf(point));
      let squares = 0;
      for (let at = 0; at < centre.length; at++) {
        const whole = Math.round(((point[at] as number) - (centre[at] as number)) * factor) | 0;
        halves[2 * (start + ((at >> 1) + 1) * size) + (at & 1)] = whole * times;
        squares += whole * whole;
      }
      tiles[start] = squares;
    });
  }

  /** How many integers the tiles of so many points take. */
  static lengthFor(points: number, size: number, width: number): number {
    return Math.ceil(points / size) * size * (Math.ceil(width / 2) + 1);
  }

  /** From the centre. */
  private lengthOf(point: Float64Array): number {
    let squares = 0;
    for (let at = 0; at < point.length; at++) squares += ((point[at] as number) - (this.centre[at] as number)) ** 2;
    return Math.sqrt(squares);
  }
}
