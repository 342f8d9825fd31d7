import { Readable } from "node:stream";
import xz from "xz-decompress";
import { JobError, messageOf } from "../../base/errors.js";
import type { Chunks, Cursor } from "./chunks.js";

const [HEADER_BYTES, FOOTER_BYTES] = [12, 12];
/** The decoder's codes for a check, a dictionary or a filter that it does not have. */
const UNSUPPORTED = /error code [2346]$/;

/** The decoder stops after one stream, and says nothing of the rest. So each is measured here, and given to it alone. */
export async function* unxz(packed: Cursor): Chunks {
  while ((await packed.peek(1)).length > 0) {
    if ((await packed.peek(4)).equals(Buffer.alloc(4))) {
      await packed.take(4);
      continue;
    }
    const reader = new xz.XzReadableStream(
      Readable.toWeb(Readable.from(oneStream(packed))) as ReadableStream,
    ).getReader();
    try {
      for (let next = await reader.read(); !next.done; next = await reader.read()) yield Buffer.from(next.value);
    } catch (error) {
      if (!UNSUPPORTED.test(messageOf(error))) throw error;
      throw new JobError(
        "it is damaged, or its xz has a check, filter or dictionary that cannot be read. Unpack it first",
      );
    } finally {
      await reader.cancel().catch(() => undefined);
    }
  }
}

/** Walks a stream's blocks, their LZMA2 chunks and its index, by their lengths (The .xz File Format, 2 to 4). */
async function* oneStream(packed: Cursor): Chunks {
  let length = 0;
  const take = (bytes: number): Promise<Buffer> => {
    length += bytes;
    return packed.takeAll(bytes);
  };
  const next = async (): Promise<number> => (await packed.peek(1))[0] ?? 0;
  const header = await take(HEADER_BYTES);
  const check = header.readUInt8(7) & 15;
  yield header;
  let blocks = 0;
  for (; (await next()) !== 0; blocks++) {
    yield await take(4 * ((await next()) + 1));
    for (let control = await next(); control !== 0; control = await next()) {
      const start = await take(control < 0x80 ? 3 : control < 0xc0 ? 5 : 6);
      yield Buffer.concat([start, await take(start.readUInt16BE(control < 0x80 ? 1 : 3) + 1)]);
    }
    yield await take(1 + (-(length + 1) & 3) + (check && 4 << Math.floor((check - 1) / 3)));
  }
  // The index's mark, its count, and two numbers for each block. The last byte of each is below 128.
  const index: Buffer[] = [];
  for (let left = 2 + 2 * blocks; left > 0; index.push(await take(1))) if ((await next()) < 0x80) left--;
  yield Buffer.concat([...index, await take((-length & 3) + 4 + FOOTER_BYTES)]);
}
