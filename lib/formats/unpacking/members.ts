import { pipeline } from "node:stream";
import { buffer } from "node:stream/consumers";
import { createGunzip } from "node:zlib";
import { JobError, messageOf, TransientError } from "../../base/errors.js";
import { formatSize, KB } from "../../base/sizes.js";
import { isBookkeeping } from "../../storage/inputs.js";
import type { Stores } from "../../storage/stores.js";
import { type Chunks, type Cursor, type Entry, readOn, type Transcript, withCursor } from "../containers/chunks.js";
import type { ZipBytes } from "../containers/zip.js";
import type { ScanFile } from "../format.js";
import { maxUnpackedBytes } from "../limits.js";

/** A file's content, or that of one entry if it is an archive. Valid until the next member is asked for. */
export interface Member {
  readonly address: string;
  readonly modified?: number;
  /** Known for an entry. */
  readonly bytes?: number;
  readonly content: Cursor;
  /** What is known of it, if `content` is a transcript. */
  readonly transcript?: Omit<Transcript, "chunks">;
}

type Unopened = Omit<Member, "content">;

export const SIGNATURE_BYTES = 512;
export const PACKED_NAME = /\.(gz|gzip|tgz|zst|zstd|zip|bz2|bzip2|tbz2?|xz|txz|snappy|deflate)$/i;
const WORKBOOK_NAME = /\.xls[xm](\.\w+)?$/i;
const MOST_LAYERS = 4;

const SIGNATURES = Object.entries({
  gzip: /^1f8b/,
  zstd: /^(28b52ffd|5.2a4d18)/,
  zip: /^504b(0304|0506)/,
  tar: /^.{514}7573746172(00|202000)/,
  bzip2: /^425a683.(314159|177245)/,
  xz: /^fd377a585a00/,
  deflate: /^78(9c|da)/,
  avro: /^4f626a01.*6176726f2e/,
});

/** Hadoop's codecs start with too little to be told by that alone. */
const NAMED = [
  { container: "snappy", name: /\.snappy$/i, start: /^0[0-3]/ },
  { container: "deflate", name: /\.deflate$/i, start: /^78(01|5e)/ },
  { container: "avro", name: /\.avro$/i, start: /^4f626a01/ },
];

const CODECS: Readonly<Record<string, (packed: Cursor) => Promise<Chunks>>> = {
  gzip: async (packed) => gunzip(packed.rest()),
  zstd: async (packed) => (await import("../containers/zstd.js")).unzstd(packed),
  bzip2: async (packed) => (await import("../containers/bzip2.js")).bunzip2(packed),
  xz: async (packed) => (await import("../containers/xz.js")).unxz(packed),
  snappy: async (packed) => (await import("../containers/snappy.js")).unsnappyHadoop(packed),
  deflate: async (packed) => (await import("../containers/deflate.js")).inflate(packed),
};

/** Detected from the first bytes, since names mislead: browsers decompress a `.gz` and keep its name. */
export function containerOf(head: Buffer, address = ""): string | undefined {
  const start = head.toString("hex", 0, SIGNATURE_BYTES);
  const signed = SIGNATURES.find(([, signature]) => signature.test(start))?.[0];
  return signed ?? NAMED.find((own) => own.name.test(address) && own.start.test(start))?.container;
}

/** What a file holds, as streams, through any compression. `head` is its first bytes. `sheet` is for workbooks. */
export function membersOf(
  stores: Stores,
  { file, address, modified }: ScanFile,
  head: Buffer,
  sheet?: string,
): AsyncIterable<Member> {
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

  async function* inArchive(
    entries: AsyncIterable<Entry> | Entry[],
    archive: string,
    layers: readonly string[],
  ): AsyncIterable<Member> {
    for await (const { name, chunks, ...entry } of undamaged(entries)) {
      if (isBookkeeping(name)) continue;
      yield* unwrap({ ...entry, address: `${archive}/${name.replace(/^(\.?\/)+/, "")}` }, chunks, layers);
    }
  }

  function transcribed(member: Unopened, { chunks, ...transcript }: Transcript): AsyncIterable<Member> {
    return withCursor(counted(chunks), async function* (content) {
      yield { ...member, transcript, content };
    });
  }

  async function* inZip(member: Unopened, bytes: ZipBytes, layers: readonly string[]): AsyncIterable<Member> {
    const entries = await (await import("../containers/zip.js")).zipEntries(bytes, counted).catch(damaged);
    const parts = (name: string): Chunks | undefined =>
      entries.find((entry) => entry.name.toLowerCase() === name.toLowerCase())?.chunks;
    if (parts("mimetype") && parts("content.xml"))
      throw new JobError("it is an OpenDocument file. Save it as .xlsx or CSV");
    if (!parts("[Content_Types].xml")) return yield* inArchive(entries, member.address, layers);
    const { transcribeWorkbook } = await import("../xlsx/workbook.js");
    yield* transcribed(member, await transcribeWorkbook(parts, sheet).catch(damaged));
  }

  /** `around` are the containers that it lies in. */
  function unwrap(member: Unopened, chunks: Chunks, around: readonly string[]): AsyncIterable<Member> {
    return withCursor(chunks, async function* (content) {
      const container = containerOf(await content.peek(SIGNATURE_BYTES), member.address);
      if (container === undefined) return yield { ...member, content };
      if (around.length === MOST_LAYERS) throw new JobError(`it is packed more than ${MOST_LAYERS} layers deep`);
      // The xz decoder takes one stream at a time.
      if (container === "xz" && around.includes("xz"))
        throw new JobError("it holds xz within xz. Unpack the outer layer first");
      const [codec, layers] = [CODECS[container], [...around, container]];
      if (codec) yield* unwrap(member, counted(await codec(content)), layers);
      else if (container === "tar") {
        yield* inArchive(
          (await import("../containers/tar.js")).tarEntries(content.rest(), undamaged),
          member.address,
          layers,
        );
      } else if (container === "avro") {
        yield* transcribed(member, await (await import("../avro/container.js")).transcribeAvro(content).catch(damaged));
      } else if (around.length === 0) {
        yield* inZip(member, { length: file.bytes, read: (start, end) => stores.read(file, { start, end }) }, layers);
      } else if (WORKBOOK_NAME.test(member.address)) {
        const bytes = await buffer(content.rest());
        yield* inZip(member, { length: bytes.length, read: async (start, end) => bytes.subarray(start, end) }, layers);
      } else throw new JobError("it holds a zip archive. Unpack the outer layer first");
    });
  }

  if (file.bytes === 0 && PACKED_NAME.test(address)) throw new JobError("it is cut short or damaged: it is empty");
  return unwrap({ address, modified }, readOn(stores, file, head), []);
}

function gunzip(chunks: Chunks): Chunks {
  // A fault reaches whoever reads the stream.
  return pipeline(chunks, createGunzip({ chunkSize: 256 * KB }), () => undefined);
}

async function* undamaged<T>(items: AsyncIterable<T> | Iterable<T>): AsyncIterable<T> {
  try {
    yield* items;
  } catch (error) {
    damaged(error);
  }
}

function damaged(error: unknown): never {
  if (error instanceof JobError || error instanceof TransientError) throw error;
  throw new JobError(`it is cut short or damaged: ${messageOf(error)}`, { cause: error });
}
