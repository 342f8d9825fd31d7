import { isUtf8 } from "node:buffer";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { crc32 } from "node:zlib";
import yauzl from "yauzl";
import { JobError } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import type { FileRef, Stores } from "../../storage/stores.js";
import type { Chunks, Entry } from "./chunks.js";

const BLOCK_BYTES = 4 * MB;
const STORED = 0;
const DEFLATED = 8;
const ENTRY_SIGNATURE = "504b0102";
/** What may follow the directory: a digital signature, ZIP64's end record, or the plain one. */
const END_SIGNATURES = ["504b0505", "504b0606", "504b0506"];

/** Serves yauzl's many small reads from a few large requests. */
class BlockReader extends yauzl.RandomAccessReader {
  private last?: { readonly start: number; readonly bytes: Promise<Buffer> };

  constructor(
    private readonly stores: Stores,
    private readonly file: FileRef,
  ) {
    super();
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.range(start, Math.min(end, this.file.bytes)), { objectMode: false });
  }

  async *range(from: number, to: number): Chunks {
    for (let start = from - (from % BLOCK_BYTES); start < to; start += BLOCK_BYTES) {
      const end = Math.min(this.file.bytes, start + BLOCK_BYTES);
      if (this.last?.start !== start) this.last = { start, bytes: this.stores.read(this.file, { start, end }) };
      yield (await this.last.bytes).subarray(Math.max(0, from - start), to - start);
    }
  }
}

export async function* zipEntries(
  stores: Stores,
  file: FileRef,
  guard: (chunks: Chunks) => Chunks,
): AsyncIterable<Entry> {
  const options = { lazyEntries: true, autoClose: false, decodeStrings: false };
  const reader = new BlockReader(stores, file);
  const archive = await yauzl.fromRandomAccessReaderPromise(reader, file.bytes, options);
  // The directory lies at the end, so it is read before any content.
  const entries: yauzl.Entry[] = [];
  for await (const entry of archive.eachEntry()) entries.push(entry);
  // yauzl trusts the count of entries, and would silently leave out any beyond it.
  const end = Number(archive.readEntryCursor);
  const next = (await buffer(reader.range(end, Math.min(end + 4, file.bytes)))).toString("hex");
  if (next === ENTRY_SIGNATURE) throw new Error("it has more entries than it says");
  if (!END_SIGNATURES.includes(next)) throw new Error("its directory is not where it says");
  if (entries.some((entry) => nameOf(entry) === "[Content_Types].xml")) {
    throw new JobError("it is an Office document. Save its sheet as CSV");
  }
  for (const entry of entries) {
    const name = nameOf(entry);
    const isLink = entry.externalFileAttributes >>> 28 === 0xa;
    if (name.endsWith("/") || isLink) continue;
    const modified = entry.getLastModDate({ timezone: "UTC" }).getTime();
    yield { name, modified, bytes: entry.uncompressedSize, chunks: guard(contentOf(archive, entry)) };
  }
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
