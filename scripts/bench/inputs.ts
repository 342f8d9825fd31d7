import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { generateTrips } from "../../lib/jobs/taxi/generator/index.js";
import { generateRainfall } from "../../lib/jobs/wavelet/generator.js";
import { CACHE } from "./paths.js";
import { withScratch } from "./scratch.js";

// Late in a month, so that a large input fills more than one partition.
const TRIPS = { seed: 1, start: "2013-01-21" };
export const RAINFALL = { seed: 1, startYear: 1998, years: 15 };

export function generatedTrips(rows: number): Promise<string> {
  const sample = generateTrips({ ...TRIPS, rows: 20_000, days: 7 });
  return cachedCsv(`generated-trips-${rows}`, sample, generateTrips({ ...TRIPS, rows }));
}

export function generatedRainfall(points: number): Promise<string> {
  const sample = generateRainfall({ ...RAINFALL, points: 2 });
  return cachedCsv(`generated-rainfall-${points}`, sample, generateRainfall({ ...RAINFALL, points }));
}

/**
 * The path of a file of `content`, written on first use. Its name has the hash of a small `sample` from the same
 * generator, so that a stale file is not reused.
 */
async function cachedCsv(name: string, sample: Iterable<Uint8Array>, content: Iterable<Uint8Array>): Promise<string> {
  const hash = createHash("sha256");
  for (const chunk of sample) hash.update(chunk);
  return cached(`${name}-${hash.digest("hex").slice(0, 8)}.csv`, (path) => writeFile(path, content));
}

/** The path of an input, a file or a folder, which `make` writes on first use. */
export async function cached(name: string, make: (path: string) => Promise<unknown>): Promise<string> {
  const path = join(CACHE, name);
  if (existsSync(path)) return path;

  console.error(`Generating ${path}`);
  // Renamed once whole, so that an interrupted run leaves no short input behind.
  await withScratch(async (scratch) => {
    await make(join(scratch, name));
    await rename(join(scratch, name), path);
  });
  return path;
}
