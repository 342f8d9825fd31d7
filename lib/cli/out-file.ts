import { randomUUID } from "node:crypto";
import { mkdir, open, rename, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { UsageError } from "../base/errors.js";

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
