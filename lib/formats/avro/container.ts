import { Readable } from "node:stream";
import { crc32, inflateRawSync } from "node:zlib";
import { JobError } from "../../base/errors.js";
import { formatSize, KB, MB } from "../../base/sizes.js";
import { excerpt } from "../../base/words.js";
import type { ColumnType } from "../../sql/types.js";
import { type Chunks, Cursor, type Transcript } from "../containers/chunks.js";
import { sparkCalendar } from "../julian.js";
import { AvroBytes } from "./bytes.js";
import { type Decoder, decoderOf } from "./schema.js";

const [MAGIC_BYTES, SYNC_BYTES] = [4, 16];
const MOST_HEADER_BYTES = 4 * MB;
const MOST_BLOCK_BYTES = 256 * MB;
const BATCH_LENGTH = 256 * KB;

type Codec = (block: Buffer) => Buffer | Promise<Buffer>;

const CODECS: Readonly<Record<string, Codec>> = {
  null: (block) => block,
  deflate: (block) => inflateRawSync(block, { maxOutputLength: MOST_BLOCK_BYTES }),
  async snappy(block) {
    const unpacked = (await import("../containers/snappy.js")).unsnappy(block.subarray(0, -4));
    if (crc32(unpacked) !== block.readUInt32BE(block.length - 4)) throw new Error("a block's checksum is wrong");
    return unpacked;
  },
  zstandard: async (block) => whole((await import("../containers/zstd.js")).unzstd, block),
  bzip2: async (block) => whole((await import("../containers/bzip2.js")).bunzip2, block),
  xz: async (block) => whole((await import("../containers/xz.js")).unxz, block),
};

/** An object container file, as JSON Lines with the types of its schema. */
export async function transcribeAvro(file: Cursor): Promise<Transcript> {
  const metadata = await readMetadata(file);
  const sync = await file.takeAll(SYNC_BYTES);
  const name = metadata.get("avro.codec") ?? "null";
  const codec = Object.hasOwn(CODECS, name) ? CODECS[name] : undefined;
  if (!codec)
    throw new JobError(
      `its blocks are packed with ${excerpt(name)}. Shoal reads ${Object.keys(CODECS).slice(1).join(", ")}`,
    );
  const calendar = sparkCalendar((key) => metadata.get(key));
  const root = decoderOf(JSON.parse(metadata.get("avro.schema") ?? ""), calendar?.isLegacy ?? false);
  const decoder: Decoder = root.fields
    ? root
    : { ...root, fields: { value: root.type }, read: (bytes) => `{"value":${root.read(bytes, 0)}}` };

  async function* lines(unpack: Codec): Chunks {
    while ((await file.peek(1)).length > 0) {
      const start = new AvroBytes(await file.peek(20));
      const [count, size] = [start.count(), start.count()];
      if (count < 0 || size < 0) throw new Error("a block has a negative length");
      requireModest(size);
      const packed = (await file.takeAll(start.at + size)).subarray(start.at);
      if (!sync.equals(await file.takeAll(SYNC_BYTES))) throw new Error("a block does not end where it says");
      const block = new AvroBytes(await unpack(packed));
      let batch = "";
      for (let left = count; left > 0; left--) {
        batch += `${decoder.read(block, 0)}\n`;
        if (batch.length < BATCH_LENGTH && left > 1) continue;
        yield Buffer.from(batch);
        batch = "";
      }
      if (block.at < block.bytes.length) throw new Error("a block holds more than its records");
    }
  }
  return { format: "avro", chunks: lines(codec), types: decoder.fields as Record<string, ColumnType> };
}

/** A header does not say how long it is. */
async function readMetadata(file: Cursor, length = 64 * KB): Promise<Map<string, string>> {
  const bytes = new AvroBytes(await file.peek(length));
  const metadata = new Map<string, string>();
  try {
    bytes.take(MAGIC_BYTES);
    bytes.each(() => metadata.set(bytes.sized().toString(), bytes.sized().toString()));
  } catch (error) {
    if (bytes.bytes.length < length || length >= MOST_HEADER_BYTES) throw error;
    return readMetadata(file, 8 * length);
  }
  await file.take(bytes.at);
  return metadata;
}

async function whole(unpack: (packed: Cursor) => Chunks, block: Buffer): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of unpack(new Cursor(Readable.from([block])))) {
    bytes += chunk.length;
    requireModest(bytes);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function requireModest(bytes: number): void {
  if (bytes > MOST_BLOCK_BYTES)
    throw new JobError(`it is damaged, or has a block of over ${formatSize(MOST_BLOCK_BYTES)}`);
}
