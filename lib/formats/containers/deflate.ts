import { createInflate } from "node:zlib";
import { KB } from "../../base/sizes.js";
import type { Chunks, Cursor } from "./chunks.js";

/** Deflate unpacks to at most a thousand times as much. */
const STEP_BYTES = 16 * KB;

/** Hadoop's `.deflate`: zlib streams, one after another. Node alone would stop after the first, in silence. */
export async function* inflate(packed: Cursor): Chunks {
  while ((await packed.peek(1)).length > 0) {
    const unpacked: Buffer[] = [];
    const stream = createInflate({ chunkSize: 256 * KB }).on("data", (chunk) => unpacked.push(chunk));
    const ended = new Promise((resolve, reject) => stream.on("end", resolve).on("error", reject));
    ended.catch(() => undefined);
    try {
      for (let isOver = false; !isOver; yield* unpacked.splice(0)) {
        const [bytes, before] = [await packed.peek(STEP_BYTES), stream.bytesWritten];
        await new Promise((resolve) => {
          stream.once("close", resolve).write(bytes, () => resolve(stream.off("close", resolve)));
        });
        await packed.take(stream.bytesWritten - before);
        isOver = stream.destroyed || bytes.length === 0 || stream.bytesWritten - before < bytes.length;
      }
      stream.end();
      await ended;
      yield* unpacked;
    } finally {
      stream.destroy();
    }
  }
}
