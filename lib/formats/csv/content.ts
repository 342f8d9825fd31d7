import { Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { JobError, messageOf, TransientError } from "../../base/errors.js";
import { KB, MB } from "../../base/sizes.js";
import type { FileRef, Stores } from "../../storage/stores.js";

const HEAD_BYTES = 256 * KB;

export function isCompressed(file: FileRef): boolean {
  return /\.gz$/i.test(file.key);
}

/** The first bytes of a file's text. */
export async function readHead(stores: Stores, file: FileRef): Promise<Buffer> {
  if (!isCompressed(file)) return stores.read(file, { start: 0, end: Math.min(file.bytes, HEAD_BYTES) });
  const chunks: Buffer[] = [];
  for await (const chunk of decompress(stores, file)) {
    chunks.push(chunk);
    if (Buffer.concat(chunks).length >= HEAD_BYTES) break;
  }
  return Buffer.concat(chunks).subarray(0, HEAD_BYTES);
}

/** A compressed file's text, less its first `skip` bytes. */
export async function* decompress(stores: Stores, file: FileRef, skip = 0): AsyncGenerator<Buffer> {
  let toSkip = skip;
  try {
    for await (const chunk of Readable.from(stores.stream(file)).compose(createGunzip({ chunkSize: 1 * MB }))) {
      yield (chunk as Buffer).subarray(toSkip);
      toSkip = Math.max(0, toSkip - (chunk as Buffer).length);
    }
  } catch (error) {
    if (error instanceof JobError || error instanceof TransientError) throw error;
    throw new JobError(`it is cut short or damaged: ${messageOf(error)}`, { cause: error });
  }
}
