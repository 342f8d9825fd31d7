import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { timeNode } from "../measure.js";
import { CACHE } from "../paths.js";
import { tableIn, timeJob } from "../shoal.js";
import type { Counters } from "./counters.js";

export interface IngestRun {
  seconds: number;
  counters: Counters;
  /** Of the largest single process. */
  peakMemoryBytes: number;
  tableFolder: string;
}

/** Ingests `input` into the empty folder `scratch`. */
export type Contender = (input: string, scratch: string) => Promise<IngestRun>;

export async function runShoal(input: string, lake: string): Promise<IngestRun> {
  const run = await timeJob("taxi-ingest", ["--input", input], lake);
  return { ...run, tableFolder: tableIn(lake, "trips") };
}

export async function runPeer(input: string, scratch: string): Promise<IngestRun> {
  // Compiled before the clock starts, as Shoal is, so that the peer does not pay for loading TypeScript.
  const script = join(CACHE, "ingest-peer.mjs");
  const source = fileURLToPath(new URL("peer.ts", import.meta.url));
  await build({
    entryPoints: [source],
    outfile: script,
    bundle: true,
    packages: "external",
    platform: "node",
    format: "esm",
  });

  const tableFolder = join(scratch, "trips");
  const { seconds, output } = await timeNode<{ counters: Counters; peakMemoryBytes: number }>([
    script,
    input,
    tableFolder,
  ]);
  return { seconds, ...output, tableFolder };
}
