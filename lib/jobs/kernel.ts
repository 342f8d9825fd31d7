interface Exports {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): void };
}

// TypeScript declares it only for browsers.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

const PAGE_BYTES = 65_536;
const ALIGNMENT = 16;

const compiled = new Map<Uint8Array, object>();

/** An instance of a kernel, with a bump allocator over its memory. */
export class Kernel<Functions> {
  readonly call: Functions & Exports;
  used = 0;

  constructor(bytes: Uint8Array) {
    const module = compiled.get(bytes) ?? new WebAssembly.Module(bytes);
    compiled.set(bytes, module);
    this.call = new WebAssembly.Instance(module).exports as Functions & Exports;
  }

  /** Allocates memory and returns its address. Views made earlier become invalid. */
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

  ints(address: number, length: number): Int32Array {
    return new Int32Array(this.call.memory.buffer, address, length);
  }

  doubles(address: number, length: number): Float64Array {
    return new Float64Array(this.call.memory.buffer, address, length);
  }
}
