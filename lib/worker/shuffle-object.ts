import {
  appendFileSync,
  createReadStream,
  readFileSync,
  renameSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { writeFile } from "node:fs/promises";
import pMap from "p-map";
import { sumOf } from "../base/collections.js";
import { MB } from "../base/sizes.js";
import { CHUNK_BYTES } from "../base/transfer-sizes.js";
import type { BlockRange } from "../plan/task.js";
import type { Workspace } from "../storage/workspace.js";

const REQUESTS_AT_ONCE = 16;
/** A smaller file is copied in less time than it takes to hand the work to another thread. */
const SMALL_BYTES = 1 * MB;

/** All of a task's shuffle output goes into one object: one PUT, however many partitions. */
export class ShuffleObject {
  private readonly path: string;
  private bytes = 0;

  constructor(
    readonly key: string,
    private readonly workspace: Workspace,
  ) {
    this.path = workspace.database.newPath();
  }

  /** Consumes a file, and says where in the object it starts. */
  async add(file: { readonly path: string; readonly bytes: number }): Promise<number> {
    if (this.bytes === 0) renameSync(file.path, this.path);
    else {
      if (file.bytes <= SMALL_BYTES) appendFileSync(this.path, readFileSync(file.path));
      else await writeFile(this.path, createReadStream(file.path, { highWaterMark: SMALL_BYTES }), { flag: "a" });
      unlinkSync(file.path);
    }
    this.bytes += file.bytes;
    return this.bytes - file.bytes;
  }

  async upload(): Promise<void> {
    if (this.bytes > 0) await this.workspace.stores.lake.putFile(this.key, this.path);
  }
}

/** Fetches blocks, and cuts them back into their files. Gives the paths in order. */
export async function fetchBlocks(blocks: readonly BlockRange[], workspace: Workspace): Promise<string[]> {
  const { stores, database } = workspace;
  const fetch = async ({ key, start, sizes }: BlockRange): Promise<string[]> => {
    const end = start + sumOf(sizes, (size) => size);
    const linked = start === 0 && sizes.length === 1 && (await linkIfWhole(key, end, workspace));
    if (linked) return [linked];
    const chunks = stores.stream({ key, bytes: end }, { start, end });
    let chunk: Buffer = Buffer.alloc(0);
    async function* take(count: number): AsyncGenerator<Buffer> {
      for (let left = count; left > 0; ) {
        if (chunk.length === 0) chunk = (await chunks.next()).value;
        const part = chunk.subarray(0, left);
        chunk = chunk.subarray(part.length);
        left -= part.length;
        yield part;
      }
    }
    const paths: string[] = [];
    for (const size of sizes) {
      const path = database.newPath();
      if (size <= chunk.length && size <= SMALL_BYTES) {
        writeFileSync(path, chunk.subarray(0, size));
        chunk = chunk.subarray(size);
      } else await writeFile(path, take(size));
      paths.push(path);
    }
    return paths;
  };
  return (await pMap(blocks, fetch, { concurrency: REQUESTS_AT_ONCE })).flat();
}

/** An object of one block, as a broadcast is, needs no copy if the lake is a folder. */
async function linkIfWhole(key: string, bytes: number, { stores, database }: Workspace): Promise<string | undefined> {
  const path = database.newPath();
  if (!(await stores.lake.link(key, path)) || statSync(path).size !== bytes) return undefined;
  stores.traffic.gets += Math.ceil(bytes / CHUNK_BYTES);
  stores.traffic.bytesRead += bytes;
  return path;
}
