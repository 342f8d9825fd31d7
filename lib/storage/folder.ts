import type { BigIntStats } from "node:fs";
import * as fs from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { hasCode } from "../base/errors.js";
import { filesUnder, isPartial, move, needingRoom, readRange, throughPartial, unlessMissing } from "./disk.js";
import {
  ChangedObjectError,
  type Holding,
  MissingObjectError,
  type ObjectInfo,
  type ReadOptions,
  type StagedFile,
  type Storage,
  type Traffic,
} from "./storage.js";

const STAGING = "staging";
const TRASH = "trash";
const MOVE_TRIES = 10;

/** Published files are never rewritten, so one id serves them all. */
const PUBLISHED = "published";

/** Storage in a folder. Every write is atomic, by a rename or a hard link. */
export class FolderStorage implements Storage {
  readonly listsWhole: boolean = true;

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
    for await (const [key, stats] of filesUnder(this.root, prefix, isWhole)) found.push(describe(key, stats));
    return found.sort((a, b) => (a.key < b.key ? -1 : 1));
  }

  async children(prefix: string, limit?: number): Promise<string[]> {
    this.traffic.puts++;
    const names = (await unlessMissing(fs.readdir(this.address(prefix)))) ?? [];
    return names.filter(isWhole).sort().slice(0, limit);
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

  put(key: string, body: string): Promise<void> {
    return this.write(key, body, true, fs.rename);
  }

  async create(key: string, body: string, options: { readonly durable?: boolean } = {}): Promise<boolean> {
    try {
      await this.write(key, body, options.durable ?? false, fs.link);
      return true;
    } catch (error) {
      if (hasCode(error, "EEXIST") && (error as NodeJS.ErrnoException).syscall === "link") return false;
      throw error;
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
    await needingRoom(this.root, file.sync()).finally(() => file.close());
    return { key };
  }

  async isStaged({ key }: StagedFile): Promise<boolean> {
    this.traffic.puts++;
    return (await unlessMissing(fs.stat(this.aside(STAGING, key)))) !== undefined;
  }

  async publish({ key }: StagedFile): Promise<string> {
    this.traffic.puts++;
    for (let tries = 1; await unlessMissing(fs.stat(this.aside(STAGING, key))); tries++) {
      await this.move(this.aside(STAGING, key), this.address(key)).catch((error) => {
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
    await unlessMissing(this.move(this.address(key), this.aside(TRASH, key)));
    // An empty partition folder would look like a partition to other readers.
    await this.removeEmptyFolders(key);
  }

  async inventory(prefix: string): Promise<Holding[]> {
    const found: Holding[] = [];
    for await (const [key, { size, ctimeMs }] of filesUnder(this.root, prefix)) {
      const isStaged = key.startsWith(`${STAGING}/`) || isPartial(basename(key));
      const state = isStaged ? "staged" : key.startsWith(`${TRASH}/`) ? "retired" : "current";
      // Unlike mtime, ctime changes when a file is moved.
      found.push({ key, state, bytes: Number(size), since: Number(ctimeMs) });
    }
    return found;
  }

  async purge(holdings: readonly Holding[]): Promise<void> {
    for (const { key, state } of holdings) {
      await unlessMissing(fs.unlink(this.address(key)));
      // Leave a partial file's folder: a live writer may have just created it.
      if (state === "current") await this.removeEmptyFolders(key);
    }
  }

  /** Removes the empty folders above a key, except the lake's own. Removing a folder that is in use just fails. */
  private async removeEmptyFolders(key: string): Promise<void> {
    for (let folder = dirname(key); folder.includes("/"); folder = dirname(folder)) {
      await fs.rmdir(this.address(folder)).catch(() => undefined);
    }
  }

  /** File names are unique in a lake, so these folders can be flat. */
  private aside(folder: string, key: string): string {
    return join(this.root, folder, basename(key));
  }

  private write(key: string, body: string, flush: boolean, place: typeof fs.link): Promise<void> {
    this.traffic.puts++;
    this.traffic.bytesWritten += Buffer.byteLength(body);
    const written = throughPartial(this.address(key), async (partial) => {
      await fs.writeFile(partial, body, { flush });
      await place(partial, this.address(key));
    });
    return needingRoom(this.root, written);
  }

  private move(from: string, to: string): Promise<void> {
    return needingRoom(this.root, move(from, to));
  }

  private async moveIn(from: string, to: string): Promise<void> {
    this.traffic.puts++;
    this.traffic.bytesWritten += (await fs.stat(from)).size;
    try {
      await this.move(from, to);
    } catch (error) {
      if (!hasCode(error, "EXDEV")) throw error;
      const copied = throughPartial(to, (partial) => fs.copyFile(from, partial).then(() => fs.rename(partial, to)));
      await needingRoom(this.root, copied);
    }
  }
}

function isWhole(name: string): boolean {
  return !isPartial(name);
}

function describe(key: string, stats: BigIntStats): ObjectInfo {
  return { key, bytes: Number(stats.size), etag: `${stats.size}-${stats.mtimeNs}`, modified: Number(stats.mtimeMs) };
}
