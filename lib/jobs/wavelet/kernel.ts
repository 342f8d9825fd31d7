import { Kernel as AnyKernel } from "../kernel.js";
import bytes from "./wavelet-kernel.js";

/** See kernels/wavelet.ts. Every array is given by its address. */
interface Functions {
  prepare(convolver: number, size: number): void;
  analyse(series: number, samples: number, chirp: number, spectrum: number, convolver: number, size: number): void;
  filter(spectrum: number, daughter: number, bins: number, work: number, convolver: number, size: number): void;
  power(work: number, samples: number, row: number, laneBytes: number, sums: number): void;
}

export class Kernel extends AnyKernel<Functions> {
  constructor() {
    super(bytes);
  }
}
