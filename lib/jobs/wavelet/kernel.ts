import bytes from "./wavelet-kernel.js";

/** See kernels/wavelet.ts. Every array is given by its address. */
export interface KernelFunctions {
  prepare(convolver: number, size: number): void;
  analyse(series: number, samples: number, chirp: number, spectrum: number, convolver: number, size: number): void;
  filter(spectrum: number, daughter: number, bins: number, work: number, convolver: number, size: number): void;
  power(work: number, samples: number, row: number, laneBytes: number, sums: number): void;
}

interface Exports extends KernelFunctions {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): void };
}

// TypeScript declares it only for browsers.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

const PAGE_BYTES = 65_536;
const ALIGNMENT = 16;

let compiled: object | undefined;

/** An instance of the kernel, and its memory, which is handed out from the bottom up. */
export class Kernel {
  readonly call: Exports;
  used = 0;

  constructor() {
    compiled ??= new WebAssembly.Module(bytes);
    this.call = new WebAssembly.Instance(compiled).exports;
  }

  /** Gives an address. Views that were made before are void. */
  reserve(floats: number): number {
    const { memory } = this.call;
    const address = this.used;
    this.used += Math.ceil((floats * Float32Array.BYTES_PER_ELEMENT) / ALIGNMENT) * ALIGNMENT;
    if (this.used > memory.buffer.byteLength)
      memory.grow(Math.ceil((this.used - memory.buffer.byteLength) / PAGE_BYTES));
    return address;
  }

  store(values: ArrayLike<number>): number {
    const address = this.reserve(values.length);
    this.floats(address, values.length).set(values);
    return address;
  }

  floats(address: number, length: number): Float32Array {
    return new Float32Array(this.call.memory.buffer, address, length);
  }

  doubles(address: number, length: number): Float64Array {
    return new Float64Array(this.call.memory.buffer, address, length);
  }
}
