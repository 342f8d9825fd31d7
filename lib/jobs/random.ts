/** Seeded random numbers (sfc32): 32-bit arithmetic only, so a seed gives the same stream everywhere. */
export class Random {
  // A typed array keeps the state unboxed, which matters at a dozen draws a row.
  private readonly state: Int32Array;

  constructor(seed: number) {
    this.state = Int32Array.of(0x9e3779b9, seed, Math.floor(seed / 2 ** 32), 1);
    // Neighbouring seeds start alike until the state is stirred.
    for (let round = 0; round < 16; round++) this.bits();
  }

  /** 32 random bits, as a signed integer. */
  bits(): number {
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
    return result;
  }

  /** Uniform in [0, 1). */
  fraction(): number {
    return (this.bits() >>> 0) / 2 ** 32;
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
    // The sum of three uniform numbers, cut from one draw.
    const bits = this.bits();
    return ((bits >>> 21) + ((bits >>> 10) & 2047) + (bits & 1023) * 2) / 1023.5 - 3;
  }

  /** Gaussian with mean 0 and deviation 1, by Marsaglia's polar method. */
  normal(): number {
    for (;;) {
      const x = this.between(-1, 1);
      const square = x * x + this.between(-1, 1) ** 2;
      if (square > 0 && square < 1) return x * Math.sqrt((-2 * Math.log(square)) / square);
    }
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)] as T;
  }
}

/** A weighted draw among up to 256 items in one look-up: each holds tickets in proportion to its weight. */
export class Lottery<T> {
  private readonly items: readonly T[];
  private readonly tickets: Uint8Array;

  constructor(items: readonly T[], weightOf: (item: T) => number) {
    const ticketsPerWeight = 1024 / items.reduce((sum, item) => sum + weightOf(item), 0);
    this.items = items;
    this.tickets = Uint8Array.from(
      items.flatMap((item, index) => Array<number>(Math.ceil(weightOf(item) * ticketsPerWeight)).fill(index)),
    );
  }

  draw(random: Random): T {
    return this.items[this.tickets[random.below(this.tickets.length)] as number] as T;
  }
}
