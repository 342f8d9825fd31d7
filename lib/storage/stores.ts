import { resolve } from "node:path";
import { JobError, UsageError } from "../base/errors.js";
import { CHUNK_BYTES } from "../base/transfer-sizes.js";
import { FolderStorage } from "./folder.js";
import { type ByteRange, noTraffic, type Storage, type Traffic } from "./storage.js";

/** A file that a task reads, pinned to the version that the planner saw. */
export interface FileRef {
  /** The folder or bucket that holds it. Absent for the lake. */
  readonly store?: string;
  readonly key: string;
  readonly bytes: number;
  readonly etag?: string;
  readonly versionId?: string;
  /** It is in another lake, and so never changes in place. */
  readonly immutable?: boolean;
}

const CHUNKS_AHEAD = 3;

export function isS3(location: string): boolean {
  return location.startsWith("s3://");
}

export function splitS3(url: string): { bucket: string; key: string } {
  const [, bucket, key = ""] = /^s3:\/\/([^/]+)\/?(.*)$/s.exec(url) ?? [];
  if (!bucket) throw new UsageError(`${url} names no bucket`);
  return { bucket, key };
}

export function absolute(location: string): string {
  return isS3(location) ? location : resolve(location);
}

async function openStorage(location: string, traffic: Traffic): Promise<Storage> {
  if (!isS3(location)) return new FolderStorage(resolve(location), traffic);
  const { S3Storage } = await import("./s3.js");
  const { bucket, key } = splitS3(location);
  return new S3Storage(bucket, key === "" || key.endsWith("/") ? key : `${key}/`, traffic);
}

/** The lake and every other place that one handler reads, with a tally of their traffic. */
export class Stores {
  private constructor(
    readonly lake: Storage,
    readonly traffic: Traffic,
    readonly localFiles: boolean,
  ) {}

  /** Without `localFiles`, nothing can be read from this machine: on a stack, its disk holds nothing of the user's. */
  static async open(lake: string, { localFiles = true }: { readonly localFiles?: boolean } = {}): Promise<Stores> {
    const traffic = noTraffic();
    return new Stores(await openStorage(lake, traffic), traffic, localFiles);
  }

  /** The same stores, except that writes to the lake go to a folder instead. */
  divertedTo(folder: string): Stores {
    const aside = new FolderStorage(folder, this.traffic);
    const writes: Partial<Storage> = {
      putFile: (key, path) => aside.putFile(key, path),
      stage: (key, path) => aside.stage(key, path),
    };
    return new Stores(Object.assign(Object.create(this.lake), writes), this.traffic, this.localFiles);
  }

  async at(store: string | undefined): Promise<Storage> {
    if (store === undefined) return this.lake;
    if (!this.localFiles && !isS3(store)) throw new JobError(`a stack reads only s3:// paths, and nothing in ${store}`);
    return openStorage(store, this.traffic);
  }

  async read(file: FileRef, range: ByteRange, into?: Buffer): Promise<Buffer> {
    return (await this.at(file.store)).read(file.key, { range, into, etag: file.etag, versionId: file.versionId });
  }

  /**
   * Streams a range in order, prefetching the next chunks. Allocating buffers is slow, so a reader that finishes with
   * each chunk before it asks for the next should set `recycle`.
   */
  async *stream(
    file: FileRef,
    range: ByteRange = { start: 0, end: file.bytes },
    { recycle = false } = {},
  ): AsyncGenerator<Buffer> {
    const rooms: Buffer[] = [];
    let asked = 0;
    const ahead: Promise<Buffer>[] = [];
    let next = range.start;
    while (next < range.end || ahead.length > 0) {
      for (; next < range.end && ahead.length < CHUNKS_AHEAD; next += CHUNK_BYTES) {
        const end = Math.min(range.end, next + CHUNK_BYTES);
        const room = asked++ % CHUNKS_AHEAD;
        if (recycle) rooms[room] ??= Buffer.allocUnsafeSlow(end - next);
        const chunk = this.read(file, { start: next, end }, rooms[room]);
        // A failure is thrown when the chunk's turn comes, or not at all if the reader stops first.
        chunk.catch(() => undefined);
        ahead.push(chunk);
      }
      yield await (ahead.shift() as Promise<Buffer>);
    }
  }
}
