/// <reference path="./bzip2-decoder.d.ts" />
import decoder from "unbzip2-stream/lib/bzip2.js";
import type { Chunks, Cursor } from "./chunks.js";

const BLOCK_UNIT = 100_000;

/** A block at a time, of any number of streams: Hadoop and pbzip2 write several. */
export async function* bunzip2(packed: Cursor): Chunks {
  let [bytes, bit]: [Buffer, number] = [Buffer.alloc(0), 0];
  const bits = (count: number | null): number => {
    if (count === null) bit += -bit & 7;
    if (bit + (count ?? 0) > 8 * bytes.length) throw new RangeError("unexpected end of file");
    let value = 0;
    for (let left = count ?? 0; left > 0; left--, bit++)
      value = (value << 1) | (((bytes[bit >> 3] as number) >> (~bit & 7)) & 1);
    return value;
  };
  const decode = async <T>(mostBytes: number, step: () => T): Promise<T> => {
    bytes = await packed.peek(mostBytes);
    try {
      const result = step();
      await packed.take(bit >> 3);
      bit &= 7;
      return result;
    } catch (error) {
      // The decoder's own messages do not say what is wrong.
      throw error instanceof RangeError ? error : new Error("a bzip2 block is wrong", { cause: error });
    }
  };

  while ((await packed.peek(1)).length > 0) {
    const size = BLOCK_UNIT * (await decode(4, () => decoder.header(bits)));
    const room = new Int32Array(size);
    for (let checksum: number | null = 0; checksum !== null; ) {
      let [block, length] = [Buffer.allocUnsafe(size), 0];
      const emit = (byte: number): void => {
        if (length === block.length) block = Buffer.concat([block], 2 * length);
        block[length++] = byte;
      };
      const before: number = checksum;
      checksum = await decode(size + BLOCK_UNIT, () => decoder.decompress(bits, emit, room, size, before));
      yield block.subarray(0, length);
    }
  }
}
