import { randomUUID } from "node:crypto";
import type { BigIntStats } from "node:fs";
import * as fs from "node:fs/promises";
import { dirname, join } from "node:path";
import { hasCode, JobError } from "../base/errors.js";
import type { ByteRange } from "./storage.js";

/** Whether a name is that of a file which is still being written, or was when its writer died. */
export function isPartial(name: string): boolean {
  return /^\.[0-9a-f-]{36}\.partial$/.test(name);
}

/** Writes a file by way of a partial file beside it. The partial file is removed whatever fails. */
export async function throughPartial<T>(path: string, write: (partial: string) => Promise<T>): Promise<T> {
  const partial = join(dirname(path), `.${randomUUID()}.partial`);
  try {
    await fs.mkdir(dirname(path), { recursive: true });
    return await write(partial);
  } finally {
    await unlessMissing(fs.unlink(partial));
  }
}

/** Adds the path to a "disk full" error: Node's own message often names no file. */
export async function needingRoom<T>(path: string, action: Promise<T>): Promise<T> {
  try {
    return await action;
  } catch (error) {
    if (!hasCode(error, "ENOSPC", "EDQUOT")) throw error;
    throw new JobError(`the disk that holds ${path} is full. Make room, perhaps with shoal vacuum`);
  }
}

/** Every file under `prefix` in a folder, by its key, skipping the names that are not `wanted`. */
export async function* filesUnder(
  root: string,
  prefix: string,
  wanted: (name: string) => boolean = () => true,
): AsyncGenerator<[key: string, stats: BigIntStats]> {
  for (const name of ((await unlessMissing(fs.readdir(join(root, prefix)))) ?? []).filter(wanted)) {
    const stats = await unlessMissing(fs.stat(join(root, prefix, name), { bigint: true }));
    if (stats?.isDirectory()) yield* filesUnder(root, `${prefix}${name}/`, wanted);
    else if (stats?.isFile()) yield [prefix + name, stats];
  }
}

export async function move(from: string, to: string): Promise<void> {
  await fs.mkdir(dirname(to), { recursive: true });
  await fs.rename(from, to);
}

export async function readRange(file: fs.FileHandle, { start, end }: ByteRange, into?: Buffer): Promise<Buffer> {
  const bytes = into?.subarray(0, end - start) ?? Buffer.allocUnsafe(end - start);
  let filled = 0;
  while (filled < bytes.length) {
    const { bytesRead } = await file.read(bytes, filled, bytes.length - filled, start + filled);
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return bytes.subarray(0, filled);
}

export async function unlessMissing<T>(action: Promise<T>): Promise<T | undefined> {
  try {
    return await action;
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) return undefined;
    throw error;
  }
}
