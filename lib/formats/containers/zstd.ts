import { Decompress } from "fzstd";
import xxhash from "xxhash-wasm";
import { JobError } from "../../base/errors.js";
import { formatSize, MB } from "../../base/sizes.js";
import type { Chunks, Cursor } from "./chunks.js";

const hashing = xxhash();

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const REPEATED_BYTE = 1;
/** The decoder allocates as much memory as the header asks for. By default, zstd's own decoder also refuses more. */
const MOST_WINDOW_BYTES = 128 * MB;

/** Walks the frames itself, so that one block is unpacked at a time, and checks the checksums, which fzstd does not. */
export async function* unzstd(packed: Cursor): Chunks {
  const take = (bytes: number): Promise<Buffer> => packed.takeAll(bytes);
  while ((await packed.peek(1)).length > 0) {
    const magic = await take(4);
    if (magic.readUInt32LE() >>> 4 === SKIPPABLE_MAGIC) await take((await take(4)).readUInt32LE());
    else if (magic.readUInt32LE() === FRAME_MAGIC) yield* frame(magic, take);
    else throw new Error("a zstd frame was expected");
  }
}

async function* frame(magic: Buffer, take: (bytes: number) => Promise<Buffer>): Chunks {
  const blocks: Buffer[] = [];
  const decoder = new Decompress((block) => blocks.push(Buffer.from(block)));
  const hash = (await hashing).create64();
  const descriptor = await take(1);
  const flags = descriptor.readUInt8();
  const sizes = await take(headerBytes(flags));
  if (windowBytes(flags, sizes) > MOST_WINDOW_BYTES) {
    throw new JobError(`it is damaged, or its zstd window is over ${formatSize(MOST_WINDOW_BYTES)}. Unpack it first`);
  }
  decoder.push(Buffer.concat([magic, descriptor, sizes]));
  for (let isLast = false; !isLast; ) {
    const header = await take(3);
    const bits = header.readUIntLE(0, 3);
    isLast = (bits & 1) === 1;
    const body = await take(((bits >> 1) & 3) === REPEATED_BYTE ? 1 : bits >> 3);
    const checksum = await take(isLast && flags & 4 ? 4 : 0);
    decoder.push(Buffer.concat([header, body, checksum]), isLast);
    for (const block of blocks) hash.update(block);
    if (checksum.length > 0 && checksum.readUInt32LE() !== Number(hash.digest() & 0xffffffffn)) {
      throw new Error("its checksum is wrong");
    }
    yield* blocks.splice(0);
  }
}

/** The window size, dictionary id and content size that follow a frame's descriptor (RFC 8878, 3.1.1.1). */
function headerBytes(flags: number): number {
  const singleSegment = (flags >> 5) & 1;
  const sizeBytes = flags >> 6 ? 1 << (flags >> 6) : singleSegment;
  return 1 - singleSegment + ((1 << (flags & 3)) >> 1) + sizeBytes;
}

/** A single segment's window is its content, whose size ends the header. In under four bytes it is always small. */
function windowBytes(flags: number, sizes: Buffer): number {
  const descriptor = sizes.readUInt8();
  if (!(flags & 0x20)) return 2 ** (10 + (descriptor >> 3)) * (1 + (descriptor & 7) / 8);
  if (flags >> 6 === 3) return Number(sizes.readBigUInt64LE(sizes.length - 8));
  return flags >> 6 === 2 ? sizes.readUInt32LE(sizes.length - 4) : 0;
}
