import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isAlive } from "./process.js";

const PREFIX = "shoal-scratch-";
const inUse = new Set<string>();

/** Lends an empty folder, and always removes it: Lambda reuses `/tmp`. `again` is the path of an earlier one. */
export async function withScratch<T>(use: (folder: string) => Promise<T>, again?: string): Promise<T> {
  if (again) mkdirSync(again, { mode: 0o700 });
  const folder = again ?? realpathSync(mkdtempSync(join(tmpdir(), `${PREFIX}${process.pid}-`)));
  inUse.add(folder);
  try {
    return await use(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
    inUse.delete(folder);
  }
}

/** For a process that is about to end in mid-task. */
export function removeScratchNow(): void {
  for (const folder of inUse) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

/** For a process that is starting where one may have crashed, perhaps with the same id. */
export function removeAbandonedScratch(): void {
  for (const name of readdirSync(tmpdir()).filter((entry) => entry.startsWith(PREFIX))) {
    const owner = Number.parseInt(name.slice(PREFIX.length), 10);
    if (owner === process.pid || !isAlive(owner)) rmSync(join(tmpdir(), name), { recursive: true, force: true });
  }
}
