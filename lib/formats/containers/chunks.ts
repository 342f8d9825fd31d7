import { KB, MB } from "../../base/sizes.js";
import type { ColumnType } from "../../sql/types.js";
import type { FileRef, Stores } from "../../storage/stores.js";

export type Chunks = AsyncIterable<Buffer>;

/** A file's format is detected from this much of its start. */
export const HEAD_BYTES = 256 * KB;
const FULL_SPEED_FROM = 4 * MB;

export function readHead(stores: Stores, file: FileRef, bytes = HEAD_BYTES): Promise<Buffer> {
  if (file.bytes === 0) return Promise.resolve(Buffer.alloc(0));
  return stores.read(file, { start: 0, end: Math.min(file.bytes, bytes) });
}

/** A whole file, in requests that start small, for a reader that may soon stop. */
export async function* readOn(stores: Stores, file: FileRef, head: Buffer): Chunks {
  yield head;
  let start = head.length;
  for (; start < Math.min(file.bytes, FULL_SPEED_FROM); start *= 2) {
    yield await stores.read(file, { start, end: Math.min(file.bytes, 2 * start) });
  }
  yield* stores.stream(file, { start, end: file.bytes });
}

/** Reads a stream by the byte. */
export class Cursor {
  private readonly source: AsyncIterator<Buffer>;
  private held: Buffer = Buffer.alloc(0);

  constructor(chunks: Chunks) {
    this.source = chunks[Symbol.asyncIterator]();
  }

  /** The next bytes, which are fewer only at the end. */
  async peek(bytes: number): Promise<Buffer> {
    const parts = this.held.length > 0 ? [this.held] : [];
    for (let length = this.held.length; length < bytes; ) {
      const { done, value } = await this.source.next();
      if (done) break;
      parts.push(value);
      length += value.length;
    }
    this.held = parts.length > 1 ? Buffer.concat(parts) : (parts[0] ?? this.held);
    return this.held.subarray(0, bytes);
  }

  async take(bytes: number): Promise<Buffer> {
    const taken = await this.peek(bytes);
    this.held = this.held.subarray(taken.length);
    return taken;
  }

  async takeAll(bytes: number): Promise<Buffer> {
    const taken = await this.take(bytes);
    if (taken.length < bytes) throw new Error("unexpected end of file");
    return taken;
  }

  async *rest(): Chunks {
    while ((await this.peek(1)).length > 0) yield await this.take(this.held.length);
  }

  async close(): Promise<void> {
    await this.source.return?.();
  }
}

/** Runs `read` with a cursor, and closes the stream however the reading ends. */
export async function* withCursor<T>(chunks: Chunks, read: (cursor: Cursor) => AsyncIterable<T>): AsyncIterable<T> {
  const cursor = new Cursor(chunks);
  try {
    yield* read(cursor);
  } finally {
    await cursor.close();
  }
}

/** A binary file of records, written out as lines of UTF-8 for the text format of its name. */
export interface Transcript {
  readonly format: "xlsx" | "avro";
  readonly chunks: Chunks;
  /** Those that the file declares. */
  readonly types?: Readonly<Record<string, ColumnType>>;
  readonly notes?: readonly string[];
  readonly warnings?: readonly string[];
}

/** A file in an archive. Its name is only ever a label: nothing is written under it. */
export interface Entry {
  readonly name: string;
  readonly modified: number;
  readonly bytes: number;
  readonly chunks: Chunks;
}
