import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { generateTrips } from "../../lib/jobs/taxi/generator/index.js";
import { CACHE } from "./paths.js";

// Late in a month, so that a large input fills more than one partition.
const SAMPLE = { seed: 1, start: "2013-01-21" };

/** Changes when the generator's output does, so that a stale file is not reused. */
function generatorFingerprint(): string {
  const hash = createHash("sha256");
  for (const chunk of generateTrips({ ...SAMPLE, rows: 20_000, days: 7 })) hash.update(chunk);
  return hash.digest("hex").slice(0, 8);
}

/** The path of a CSV file of generated trips, written on first use. */
export async function generatedTrips(rows: number): Promise<string> {
  const path = join(CACHE, `generated-trips-${rows}-${generatorFingerprint()}.csv`);
  if (existsSync(path)) return path;

  console.error(`Generating ${rows.toLocaleString("en-US")} trips into ${path}`);
  await mkdir(CACHE, { recursive: true });
  // Renamed once whole, so that an interrupted run leaves no short input behind.
  await writeFile(`${path}.partial`, generateTrips({ ...SAMPLE, rows }));
  await rename(`${path}.partial`, path);
  return path;
}
