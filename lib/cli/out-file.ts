import { randomUUID } from "node:crypto";
import { mkdir, open, rename, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { UsageError } from "../base/errors.js";
import { withScratch } from "../base/scratch.js";
import type { Storage } from "../storage/storage.js";
import { isS3, type Stores, splitS3 } from "../storage/stores.js";

export type Write = (bytes: Buffer) => Promise<void>;

/** The file appears whole or not at all. A pipe or a device is written as it is. */
export async function toFile(path: string, produce: (write: Write) => Promise<void>): Promise<void> {
  const fill = async (target: string): Promise<void> => {
    const file = await open(target, "w");
    await produce((bytes) => file.appendFile(bytes)).finally(() => file.close());
  };
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isDirectory()) throw new UsageError(`${path} is a folder`);
  if (existing && !existing.isFile()) return fill(path);
  await mkdir(dirname(path), { recursive: true });
  const partial = join(dirname(path), `.${randomUUID()}.partial`);
  try {
    await fill(partial);
    await rename(partial, path);
  } finally {
    await rm(partial, { force: true });
  }
}

/** This machine's disk, or S3. */
export interface Place {
  kindOf(path: string): Promise<"file" | "other" | undefined>;
  /** The file appears whole or not at all. */
  save: typeof toFile;
}

const DISK: Place = {
  kindOf: (path) =>
    stat(path).then(
      (found) => (found.isFile() ? "file" : "other"),
      () => undefined,
    ),
  save: toFile,
};

export function placeFor(path: string, stores: Stores): Place {
  if (!isS3(path)) return DISK;
  const bucket = (): Promise<Storage> => stores.at(`s3://${splitS3(path).bucket}`);
  return {
    kindOf: async (url) => (await (await bucket()).stat(splitS3(url).key)) && "file",
    save: (url, produce) =>
      withScratch(async (folder) => {
        const copy = join(folder, "export");
        await toFile(copy, produce);
        await (await bucket()).putFile(splitS3(url).key, copy);
      }),
  };
}
