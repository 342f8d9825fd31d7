/** Seeded random numbers (sfc32): 32-bit arithmetic only, so a seed gives the same stream everywhere. */
export class Random {
  // A typed array keeps the state unboxed, which matters at some thirty draws a row.
  private readonly state: Int32Array;

  constructor(seed: number) {
    this.state = Int32Array.of(0x9e3779b9, seed, Math.floor(seed / 2 ** 32), 1);
    // Neighbouring seeds start alike until the state is stirred.
    for (let round = 0; round < 16; round++) this.fraction();
  }

  /** Uniform in [0, 1). */
  fraction(): number {
    const state = this.state;
    const a = state[0] as number;
    const b = state[1] as number;
    const c = state[2] as number;
    const counter = state[3] as number;
    const result = (a + b + counter) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + result;
    state[3] = counter + 1;
    return (result >>> 0) / 2 ** 32;
  }

  /** A whole number in [0, limit). */
  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  between(low: number, high: number): number {
    return low + this.fraction() * (high - low);
  }

  /** Bell-shaped with mean 0 and deviation 1, and never beyond 3 either way. */
  bell(): number {
    return 2 * (this.fraction() + this.fraction() + this.fraction()) - 3;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)] as T;
  }
}

/** Repeats each item in proportion to its weight, so that a weighted draw is one `pick`. */
export function lottery<T>(items: readonly T[], weightOf: (item: T) => number): T[] {
  const tickets = 4096;
  const total = items.reduce((sum, item) => sum + weightOf(item), 0);
  return items.flatMap((item) => Array<T>(Math.ceil((weightOf(item) / total) * tickets)).fill(item));
}
