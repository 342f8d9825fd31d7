import { KB } from "../../base/sizes.js";
import { MAX_COLUMNS, MAX_RECORD_BYTES } from "../limits.js";
import { PROFILE_LENGTH } from "../values/plain.js";
import bytes from "./csv-kernel.js";

/** See kernels/csv.ts. */
interface Kernel {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): void };
  copyPlainRecords(
    state: number,
    end: number,
    full: number,
    delimiter: number,
    fields: number,
    header: number,
    mask: number,
  ): void;
  profileFields(from: number, end: number, delimiter: number, fields: number, profiles: number): void;
}

// TypeScript declares it only for browsers.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Kernel };
};

/** Small enough to stay in the processor's cache. */
export const SLICE_BYTES = 256 * KB;
export const FLUSH_BYTES = 2 * SLICE_BYTES;

const PAGE_BYTES = 64 * KB;
const INPUT_BYTES = MAX_RECORD_BYTES + 2 * SLICE_BYTES;
/** A record of another dialect may need quotes that it did not have. */
const OUTPUT_BYTES = FLUSH_BYTES + 3 * INPUT_BYTES;
const STATE = INPUT_BYTES + OUTPUT_BYTES;
const PROFILES = STATE + 16;

const kernel = new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports;
kernel.memory.grow(Math.ceil((PROFILES + MAX_COLUMNS * PROFILE_LENGTH) / PAGE_BYTES));
const state = new Uint32Array(kernel.memory.buffer, STATE, 3);

// Shared by all CSV parsers: each is done with the buffers before it returns.
export const input = Buffer.from(kernel.memory.buffer, 0, INPUT_BYTES);
export const output = Buffer.from(kernel.memory.buffer, INPUT_BYTES, OUTPUT_BYTES);

export interface Position {
  readonly read: number;
  readonly written: number;
  readonly line: number;
}

/**
 * Copies from `input` to `output` for as long as the records are plain, and says how far it got. One that starts with
 * the same four bytes as the `header` is not plain.
 */
export function copyPlainRecords(
  { read, written, line }: Position,
  end: number,
  delimiter: number,
  fields: number,
  header: Buffer,
): Position {
  const length = Math.min(4, header.length);
  const [start, mask] = length > 0 ? [header.readUIntLE(0, length), 256 ** length - 1] : [1, 0];
  state[0] = read;
  state[1] = INPUT_BYTES + written;
  state[2] = line;
  kernel.copyPlainRecords(STATE, end, INPUT_BYTES + FLUSH_BYTES, delimiter, fields, start, mask);
  return { read: state[0], written: state[1] - INPUT_BYTES, line: state[2] };
}

/** Adds the records in `output` to `profiles`, which holds a `FieldProfile` for each of their fields. */
export function profileFields(written: number, delimiter: number, profiles: Uint8Array): void {
  const shared = new Uint8Array(kernel.memory.buffer, PROFILES, profiles.length);
  shared.set(profiles);
  kernel.profileFields(INPUT_BYTES, INPUT_BYTES + written, delimiter, profiles.length / PROFILE_LENGTH, PROFILES);
  profiles.set(shared);
}
