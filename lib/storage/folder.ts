import { randomUUID } from "node:crypto";
import type { BigIntStats } from "node:fs";
import * as fs from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { hasCode } from "../base/errors.js";
import {
  type ByteRange,
  ChangedObjectError,
  MissingObjectError,
  type ObjectInfo,
  type ReadOptions,
  type StagedFile,
  type Storage,
  type Traffic,
} from "./storage.js";

const STAGING = "staging";
const TRASH = "trash";
const PARTIAL = ".partial";
const MOVE_TRIES = 10;

/** Published files are never rewritten, so one id serves them all. */
const PUBLISHED = "published";

/** Storage in a folder. Every write appears whole or not at all, by a rename or a hard link. */
export class FolderStorage implements Storage {
  constructor(
    private readonly root: string,
    private readonly traffic: Traffic,
  ) {}

  address(key: string): string {
    return join(this.root, key);
  }

  async stat(key: string): Promise<ObjectInfo | undefined> {
    this.traffic.gets++;
    const stats = await unlessMissing(fs.stat(this.address(key), { bigint: true }));
    return stats?.isFile() ? describe(key, stats) : undefined;
  }

  async list(prefix: string): Promise<ObjectInfo[]> {
    this.traffic.puts++;
    const found: ObjectInfo[] = [];
    const visit = async (folder: string): Promise<void> => {
      for (const name of await this.namesIn(folder)) {
        const stats = await unlessMissing(fs.stat(this.address(folder + name), { bigint: true }));
        if (stats?.isDirectory()) await visit(`${folder}${name}/`);
        else if (stats?.isFile()) found.push(describe(folder + name, stats));
      }
    };
    await visit(prefix);
    return found.sort((a, b) => (a.key < b.key ? -1 : 1));
  }

  async children(prefix: string, limit?: number): Promise<string[]> {
    this.traffic.puts++;
    return (await this.namesIn(prefix)).slice(0, limit);
  }

  async read(key: string, { range, into, etag, versionId }: ReadOptions = {}): Promise<Buffer> {
    this.traffic.gets++;
    let file = await unlessMissing(fs.open(this.address(key)));
    if (!file && versionId) file = await unlessMissing(fs.open(this.aside(TRASH, key)));
    if (!file) throw new MissingObjectError(this.address(key));
    try {
      const bytes = range ? await readRange(file, range, into) : await file.readFile();
      // Checked after reading, so that a write in the meantime is noticed too.
      const changed = etag !== undefined && etag !== describe(key, await file.stat({ bigint: true })).etag;
      if (changed || (range && bytes.length < range.end - range.start)) throw new ChangedObjectError(this.address(key));
      this.traffic.bytesRead += bytes.length;
      return bytes;
    } finally {
      await file.close();
    }
  }

  link(key: string, path: string): Promise<boolean> {
    return fs.link(this.address(key), path).then(
      () => true,
      () => false,
    );
  }

  async put(key: string, body: string): Promise<void> {
    await fs.rename(await this.writeBeside(key, body, true), this.address(key));
  }

  async create(key: string, body: string, options: { readonly durable?: boolean } = {}): Promise<boolean> {
    const partial = await this.writeBeside(key, body, options.durable ?? false);
    try {
      await fs.link(partial, this.address(key));
      return true;
    } catch (error) {
      if (hasCode(error, "EEXIST")) return false;
      throw error;
    } finally {
      await fs.rm(partial);
    }
  }

  putFile(key: string, path: string): Promise<void> {
    return this.moveIn(path, this.address(key));
  }

  removeAll(prefix: string): Promise<void> {
    return fs.rm(this.address(prefix), { recursive: true, force: true, maxRetries: 3 });
  }

  async stage(key: string, path: string): Promise<StagedFile> {
    await this.moveIn(path, this.aside(STAGING, key));
    const file = await fs.open(this.aside(STAGING, key), "r+");
    await file.sync().finally(() => file.close());
    return { key };
  }

  async isStaged({ key }: StagedFile): Promise<boolean> {
    this.traffic.puts++;
    return (await unlessMissing(fs.stat(this.aside(STAGING, key)))) !== undefined;
  }

  async publish({ key }: StagedFile): Promise<string> {
    this.traffic.puts++;
    for (let tries = 1; await unlessMissing(fs.stat(this.aside(STAGING, key))); tries++) {
      await move(this.aside(STAGING, key), this.address(key)).catch((error) => {
        // Somebody else has moved it, or a concurrent `retire` has just removed the folder that was made for it.
        if (!hasCode(error, "ENOENT") || tries === MOVE_TRIES) throw error;
      });
    }
    if (!(await this.stat(key))) throw new MissingObjectError(this.address(key));
    return PUBLISHED;
  }

  discard({ key }: StagedFile): Promise<void> {
    return fs.rm(this.aside(STAGING, key), { force: true });
  }

  async retire(key: string): Promise<void> {
    await unlessMissing(move(this.address(key), this.aside(TRASH, key)));
    // An empty partition folder would look like a partition to other readers. A folder in use refuses to go.
    for (let folder = dirname(key); folder.includes("/"); folder = dirname(folder)) {
      await fs.rmdir(this.address(folder)).catch(() => undefined);
    }
  }

  /** File names are unique in a lake, so these folders can be flat. */
  private aside(folder: string, key: string): string {
    return join(this.root, folder, basename(key));
  }

  private async namesIn(prefix: string): Promise<string[]> {
    const names = (await unlessMissing(fs.readdir(this.address(prefix)))) ?? [];
    return names.filter((name) => !(name.startsWith(".") && name.endsWith(PARTIAL))).sort();
  }

  private async writeBeside(key: string, body: string, durable: boolean): Promise<string> {
    this.traffic.puts++;
    this.traffic.bytesWritten += Buffer.byteLength(body);
    const partial = partialBeside(this.address(key));
    await fs.mkdir(dirname(partial), { recursive: true });
    await fs.writeFile(partial, body, { flush: durable });
    return partial;
  }

  private async moveIn(from: string, to: string): Promise<void> {
    this.traffic.puts++;
    this.traffic.bytesWritten += (await fs.stat(from)).size;
    try {
      await move(from, to);
    } catch (error) {
      if (!hasCode(error, "EXDEV")) throw error;
      const partial = partialBeside(to);
      await fs.copyFile(from, partial);
      await fs.rename(partial, to);
    }
  }
}

function describe(key: string, stats: BigIntStats): ObjectInfo {
  return { key, bytes: Number(stats.size), etag: `${stats.size}-${stats.mtimeNs}`, modified: Number(stats.mtimeMs) };
}

function partialBeside(path: string): string {
  return join(dirname(path), `.${randomUUID()}${PARTIAL}`);
}

async function move(from: string, to: string): Promise<void> {
  await fs.mkdir(dirname(to), { recursive: true });
  await fs.rename(from, to);
}

async function readRange(file: fs.FileHandle, { start, end }: ByteRange, into?: Buffer): Promise<Buffer> {
  const bytes = into?.subarray(0, end - start) ?? Buffer.allocUnsafe(end - start);
  let filled = 0;
  while (filled < bytes.length) {
    const { bytesRead } = await file.read(bytes, filled, bytes.length - filled, start + filled);
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return bytes.subarray(0, filled);
}

async function unlessMissing<T>(action: Promise<T>): Promise<T | undefined> {
  try {
    return await action;
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) return undefined;
    throw error;
  }
}
