import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { JobError, messageOf, TransientError } from "../../base/errors.js";
import { formatSize, KB } from "../../base/sizes.js";
import { isBookkeeping } from "../../storage/inputs.js";
import type { Stores } from "../../storage/stores.js";
import type { ScanFile } from "../format.js";
import { maxUnpackedBytes } from "../limits.js";
import { type Chunks, type Cursor, type Entry, readOn, withCursor } from "./chunks.js";

/** A file's content, or that of one entry if it is an archive. Valid until the next member is asked for. */
export interface Member {
  readonly address: string;
  readonly modified?: number;
  /** Known for an entry. */
  readonly bytes?: number;
  readonly content: Cursor;
}

export const SIGNATURE_BYTES = 512;
export const PACKED_NAME = /\.(gz|gzip|tgz|zst|zstd|zip)$/i;
const MOST_LAYERS = 4;

const SIGNATURES = Object.entries({
  gzip: /^1f8b/,
  zstd: /^(28b52ffd|5.2a4d18)/,
  zip: /^504b(0304|0506)/,
  tar: /^.{514}7573746172(00|202000)/,
  bzip2: /^425a683.314159/,
  xz: /^fd377a585a00/,
  "7z": /^377abcaf271c/,
});

/** Detected from the first bytes, since names mislead: browsers decompress a `.gz` and keep its name. */
export function containerOf(head: Buffer): string | undefined {
  const start = head.toString("hex", 0, SIGNATURE_BYTES);
  return SIGNATURES.find(([, signature]) => signature.test(start))?.[0];
}

/** What a file holds, as streams, through any compression. `head` is its first bytes. */
export function membersOf(stores: Stores, { file, address, modified }: ScanFile, head: Buffer): AsyncIterable<Member> {
  const limit = maxUnpackedBytes(file.bytes);
  let unpacked = 0;

  async function* counted(chunks: Chunks): Chunks {
    for await (const chunk of undamaged(chunks)) {
      unpacked += chunk.length;
      if (unpacked > limit) {
        throw new JobError(`it unpacks to more than ${formatSize(limit)}, the limit for its size. Unpack it first`);
      }
      yield chunk;
    }
  }

  async function* inArchive(entries: AsyncIterable<Entry>, archive: string, layer: number): AsyncIterable<Member> {
    for await (const { name, chunks, ...entry } of undamaged(entries)) {
      if (isBookkeeping(name)) continue;
      yield* unwrap({ ...entry, address: `${archive}/${name.replace(/^(\.?\/)+/, "")}` }, chunks, layer + 1);
    }
  }

  function unwrap(member: Omit<Member, "content">, chunks: Chunks, layer: number): AsyncIterable<Member> {
    return withCursor(chunks, async function* (content) {
      const container = containerOf(await content.peek(SIGNATURE_BYTES));
      if (container === undefined) yield { ...member, content };
      else if (layer === MOST_LAYERS) throw new JobError(`it is packed more than ${MOST_LAYERS} layers deep`);
      else if (container === "gzip") yield* unwrap(member, counted(gunzip(content.rest())), layer + 1);
      else if (container === "zstd") {
        yield* unwrap(member, counted((await import("./zstd.js")).unzstd(content)), layer + 1);
      } else if (container === "tar") {
        yield* inArchive((await import("./tar.js")).tarEntries(content.rest(), undamaged), member.address, layer);
      } else if (container === "zip" && layer === 0) {
        yield* inArchive((await import("./zip.js")).zipEntries(stores, file, counted), address, layer);
      } else if (container === "zip") throw new JobError("it holds a zip archive. Unpack the outer layer first");
      else throw new JobError(`it is packed with ${container}. Shoal reads gzip, zstd, zip and tar`);
    });
  }

  if (file.bytes === 0 && PACKED_NAME.test(address)) throw new JobError("it is cut short or damaged: it is empty");
  return unwrap({ address, modified }, readOn(stores, file, head), 0);
}

function gunzip(chunks: Chunks): Chunks {
  // A fault reaches whoever reads the stream.
  return pipeline(chunks, createGunzip({ chunkSize: 256 * KB }), () => undefined);
}

async function* undamaged<T>(items: AsyncIterable<T>): AsyncIterable<T> {
  try {
    yield* items;
  } catch (error) {
    if (error instanceof JobError || error instanceof TransientError) throw error;
    throw new JobError(`it is cut short or damaged: ${messageOf(error)}`, { cause: error });
  }
}
