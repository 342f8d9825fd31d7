import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync } from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isAlive } from "./process.js";

const PREFIX = "shoal-scratch-";
const inUse = new Set<string>();

/**
 * Runs `use` with an empty folder, and always removes it, because Lambda reuses `/tmp`. `again` reuses the path of an
 * earlier folder.
 */
export async function withScratch<T>(use: (folder: string) => Promise<T>, again?: string): Promise<T> {
  if (again) mkdirSync(again, { mode: 0o700 });
  const folder = again ?? realpathSync(mkdtempSync(join(tmpdir(), `${PREFIX}${process.pid}-`)));
  inUse.add(folder);
  try {
    return await use(folder);
  } finally {
    // Retried, because Windows refuses to delete a file for a moment after it is closed.
    await rm(folder, { recursive: true, force: true, maxRetries: 3 });
    inUse.delete(folder);
  }
}

/** Removes the folders in use, for a process that is about to exit in mid-task. */
export function removeScratchNow(): void {
  for (const folder of inUse) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

/** The folders of processes that have ended. */
export function abandonedScratch(hasEnded: (pid: number) => boolean = (pid) => !isAlive(pid)): string[] {
  return readdirSync(tmpdir())
    .filter((name) => name.startsWith(PREFIX) && hasEnded(Number.parseInt(name.slice(PREFIX.length), 10)))
    .map((name) => join(tmpdir(), name));
}

/** Cleans up after crashed processes. Call it at start-up: it also removes folders that carry this process's id. */
export function removeAbandonedScratch(): void {
  for (const folder of abandonedScratch((pid) => pid === process.pid || !isAlive(pid))) {
    rmSync(folder, { recursive: true, force: true });
  }
}
