import type { Kernel } from "./kernel.js";
import { daughter, paddedLength, SMALLEST_SCALE, scaleCount } from "./morlet.js";

export const LANES = 4;
/** Floats in one complex number for each lane. */
const ELEMENT = 2 * LANES;

export interface TransformOptions {
  readonly dj: number;
  readonly pad: boolean;
}

export interface Transformed {
  /** Scale by scale. A view of the kernel's memory, valid until the next call. */
  readonly power: Float32Array;
  readonly meanPower: Float64Array;
}

interface Convolver {
  readonly address: number;
  readonly size: number;
}

/** All that the series of one length share: their chirp, daughter wavelets, and room to work in. */
export class Transform {
  readonly scales: number;
  private readonly length: number;
  /** The most results that a convolution is asked for. */
  private readonly outputs: number;
  private readonly convolvers = new Map<number, Convolver>();
  private readonly first: Convolver;
  private readonly daughters: readonly { address: number; bins: number; convolver: Convolver }[];
  private readonly at: Readonly<Record<"chirp" | "series" | "spectrum" | "work" | "power" | "sums", number>>;

  constructor(
    private readonly kernel: Kernel,
    private readonly samples: number,
    { dj, pad }: TransformOptions,
  ) {
    this.scales = scaleCount(samples, dj);
    this.length = pad ? paddedLength(samples) : samples;
    this.outputs = Math.max(samples, (this.length >> 1) + 1);
    this.first = this.convolverFor(samples);
    // A large scale has few frequencies, and so gets a smaller convolution.
    this.daughters = Array.from({ length: this.scales }, (_, j) => {
      const weights = daughter(SMALLEST_SCALE * 2 ** (j * dj), this.length);
      return { address: kernel.store(weights), bins: weights.length, convolver: this.convolverFor(weights.length) };
    });
    const chirp = Array.from({ length: samples }, (_, t) => [
      Math.cos(this.chirpAngle(t)),
      Math.sin(this.chirpAngle(t)),
    ]);
    this.at = {
      chirp: kernel.store(chirp.flat()),
      series: kernel.reserve(LANES * samples),
      spectrum: kernel.reserve(ELEMENT * this.first.size),
      work: kernel.reserve(ELEMENT * Math.max(...this.convolvers.keys())),
      power: kernel.reserve(LANES * this.scales * samples),
      sums: kernel.reserve(2 * LANES * this.scales),
    };
  }

  /** Transforms up to four standardised series. No lane affects another. */
  run(batch: readonly Float64Array[]): Transformed[] {
    const { kernel, samples, scales, first, at } = this;
    const lanes = kernel.floats(at.series, LANES * samples).fill(0);
    batch.forEach((series, lane) => {
      for (let t = 0; t < samples; t++) lanes[t * LANES + lane] = series[t] as number;
    });
    const rowBytes = samples * Float32Array.BYTES_PER_ELEMENT;
    kernel.call.analyse(at.series, samples, at.chirp, at.spectrum, first.address, first.size);
    this.daughters.forEach(({ address, bins, convolver }, j) => {
      kernel.call.filter(at.spectrum, address, bins, at.work, convolver.address, convolver.size);
      const sums = at.sums + j * LANES * Float64Array.BYTES_PER_ELEMENT;
      kernel.call.power(at.work, samples, at.power + j * rowBytes, scales * rowBytes, sums);
    });
    const sums = kernel.doubles(at.sums, LANES * scales);
    return batch.map((_, lane) => ({
      power: kernel.floats(at.power + lane * scales * rowBytes, scales * samples),
      meanPower: new Float64Array(scales).map((_, j) => (sums[j * LANES + lane] as number) / samples),
    }));
  }

  /** Whole turns are taken out first, in integers, to keep the angle exact. */
  private chirpAngle(n: number): number {
    return (Math.PI * ((n * n) % (2 * this.length))) / this.length;
  }

  private convolverFor(inputs: number): Convolver {
    const size = 2 ** Math.ceil(Math.log2(this.outputs + inputs - 1));
    const known = this.convolvers.get(size);
    if (known) return known;
    const values = new Float64Array((2 + ELEMENT) * size);
    for (let n = 0; n < size; n++) {
      values.set([Math.cos((2 * Math.PI * n) / size), -Math.sin((2 * Math.PI * n) / size)], 2 * n);
      // The filter's negative offsets wrap round to its end.
      const angle = this.chirpAngle(n < this.outputs ? n : size - n);
      const start = 2 * size + ELEMENT * n;
      values
        .fill(Math.cos(angle) / size, start, start + LANES)
        .fill(-Math.sin(angle) / size, start + LANES, start + ELEMENT);
    }
    const convolver = { address: this.kernel.store(values), size };
    this.kernel.call.prepare(convolver.address, size);
    this.convolvers.set(size, convolver);
    return convolver;
  }
}
