/// <reference path="./snappyjs.d.ts" />
import snappy from "snappyjs";
import { MB } from "../../base/sizes.js";
import type { Chunks, Cursor } from "./chunks.js";

/** Hadoop's blocks are of 256 KB unless it is told otherwise. */
const MOST_BLOCK_BYTES = 64 * MB;
/** Snappy cannot shrink anything more than this many times. */
const MOST_RATIO = 22;

export function unsnappy(block: Buffer): Buffer {
  return snappy.uncompress(block, Math.min(MOST_BLOCK_BYTES, MOST_RATIO * block.length));
}

/** Hadoop's framing: a block's unpacked length, and then its pieces, each after its own length. It has no checksum. */
export async function* unsnappyHadoop(packed: Cursor): Chunks {
  const length = async (): Promise<number> => {
    const bytes = (await packed.takeAll(4)).readUInt32BE();
    if (bytes > MOST_BLOCK_BYTES) throw new Error("a snappy block is too long");
    return bytes;
  };
  while ((await packed.peek(1)).length > 0) {
    for (let left = await length(); left !== 0; ) {
      const piece = unsnappy(await packed.takeAll(await length()));
      left -= piece.length;
      if (left < 0) throw new Error("a snappy block is longer than it says");
      yield piece;
    }
  }
}
