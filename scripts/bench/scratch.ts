import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { join } from "node:path";
import { CACHE } from "./paths.js";

/** Runs `work` with an empty folder on the same disk as the inputs, and then removes it. */
export async function withScratch<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  await mkdir(CACHE, { recursive: true });
  const folder = await mkdtemp(join(CACHE, "scratch-"));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
