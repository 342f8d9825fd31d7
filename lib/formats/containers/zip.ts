import { isUtf8 } from "node:buffer";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { crc32 } from "node:zlib";
import yauzl from "yauzl";
import { JobError } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import type { Chunks, Entry } from "./chunks.js";

const BLOCK_BYTES = 4 * MB;
const STORED = 0;
const DEFLATED = 8;
const ENTRY_SIGNATURE = "504b0102";
/** What may follow the directory: a digital signature, ZIP64's end record, or the plain one. */
const END_SIGNATURES = ["504b0505", "504b0606", "504b0506"];

/** An archive that can be read by range. */
export interface ZipBytes {
  readonly length: number;
  read(start: number, end: number): Promise<Buffer>;
}

/** Serves yauzl's many small reads from a few large requests. */
class BlockReader extends yauzl.RandomAccessReader {
  private last?: { readonly start: number; readonly bytes: Promise<Buffer> };

  constructor(private readonly file: ZipBytes) {
    super();
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.range(start, Math.min(end, this.file.length)), { objectMode: false });
  }

  async *range(from: number, to: number): Chunks {
    for (let start = from - (from % BLOCK_BYTES); start < to; start += BLOCK_BYTES) {
      const end = Math.min(this.file.length, start + BLOCK_BYTES);
      if (this.last?.start !== start) this.last = { start, bytes: this.file.read(start, end) };
      yield (await this.last.bytes).subarray(Math.max(0, from - start), to - start);
    }
  }
}

/** Each entry's `chunks` can be read any number of times, in any order. */
export async function zipEntries(file: ZipBytes, guard: (chunks: Chunks) => Chunks): Promise<Entry[]> {
  const options = { lazyEntries: true, autoClose: false, decodeStrings: false };
  const reader = new BlockReader(file);
  const archive = await yauzl.fromRandomAccessReaderPromise(reader, file.length, options);
  // The directory lies at the end, so it is read before any content.
  const entries: yauzl.Entry[] = [];
  for await (const entry of archive.eachEntry()) entries.push(entry);
  // yauzl trusts the count of entries, and would silently leave out any beyond it.
  const end = Number(archive.readEntryCursor);
  const next = (await buffer(reader.range(end, Math.min(end + 4, file.length)))).toString("hex");
  if (next === ENTRY_SIGNATURE) throw new Error("it has more entries than it says");
  if (!END_SIGNATURES.includes(next)) throw new Error("its directory is not where it says");
  return entries.flatMap((entry) => {
    const name = nameOf(entry);
    const isLink = entry.externalFileAttributes >>> 28 === 0xa;
    if (name.endsWith("/") || isLink) return [];
    const modified = entry.getLastModDate({ timezone: "UTC" }).getTime();
    const chunks = { [Symbol.asyncIterator]: () => guard(contentOf(archive, entry))[Symbol.asyncIterator]() };
    return { name, modified, bytes: entry.uncompressedSize, chunks };
  });
}

/** Many tools write UTF-8 names without saying so. */
function nameOf({ fileNameRaw, generalPurposeBitFlag, extraFields }: yauzl.Entry): string {
  const flags = generalPurposeBitFlag | (isUtf8(fileNameRaw) ? 0x800 : 0);
  return yauzl.getFileNameLowLevel(flags, fileNameRaw, extraFields, false);
}

async function* contentOf(archive: yauzl.ZipFile, entry: yauzl.Entry): Chunks {
  if (entry.isEncrypted() || ![STORED, DEFLATED].includes(entry.compressionMethod)) {
    throw new JobError(`${nameOf(entry)} is encrypted, or not packed with Deflate. Unpack it first`);
  }
  let checksum = 0;
  for await (const chunk of await archive.openReadStreamPromise(entry)) {
    checksum = crc32(chunk, checksum);
    yield chunk;
  }
  if (checksum !== entry.crc32) throw new Error(`the checksum of ${nameOf(entry)} is wrong`);
}
