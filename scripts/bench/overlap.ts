import { readFile } from "node:fs/promises";
import { assertDefined } from "../../lib/base/collections.js";
import type { RunSummary, StageSummary } from "../../lib/runs/records.js";
import { contentOf } from "../memory-s3/bucket.js";
import { MemoryS3, type MemoryS3Options } from "../memory-s3/server.js";
import type { Benchmark } from "./benchmark.js";
import { line, megabytes, time, verdict } from "./format.js";
import { generatedTrips } from "./inputs.js";
import { median, timeNode } from "./measure.js";
import { SHOAL } from "./shoal.js";

const SLOW = { latencyMs: 30, bytesPerSecond: 75e6 };
const TARGET = 1.3;

/** The first stage of an ingest by one worker, with the lake and the input in an S3 on loopback. */
async function ingestOn(options: MemoryS3Options, trips: Buffer): Promise<StageSummary> {
  const s3 = await MemoryS3.start(options);
  try {
    s3.createBucket("bench").put("trips.csv", contentOf(trips));
    const flags = [
      "--input",
      "s3://bench/trips.csv",
      "--lake",
      "s3://bench/lake",
      "--workers",
      "1",
      "--split-size",
      "96MB",
    ];
    const args = [SHOAL, "run", "taxi-ingest", ...flags, "--json"];
    return assertDefined((await timeNode<RunSummary>(args, { ...process.env, ...s3.environment })).output.stages[0]);
  } finally {
    await s3.stop();
  }
}

export const overlap: Benchmark<"rows" | "repeats"> = {
  description: "How far fetching, computing and uploading overlap, on an S3 with 30 ms of latency and 75 MB/s",
  flags: { rows: 2_000_000, repeats: 3 },
  async run({ rows, repeats }) {
    const trips = await readFile(await generatedTrips(rows));
    const rounds: Record<"quick" | "slow", StageSummary>[] = [];
    while (rounds.length < repeats)
      rounds.push({ quick: await ingestOn({}, trips), slow: await ingestOn(SLOW, trips) });
    const { tasks, bytesRead, bytesWritten } = assertDefined(rounds[0]).quick;
    const perTask = (link: "quick" | "slow"): number => median(rounds.map((round) => round[link].seconds)) / tasks;
    const bytes = (bytesRead + bytesWritten) / tasks;
    const [compute, transfer, both] = [perTask("quick"), bytes / SLOW.bytesPerSecond, perTask("slow")];
    const ratio = both / Math.max(compute, transfer);
    console.log(line("A task of taxi-ingest", ["With no delay", `${megabytes(bytes)} alone`, "With the delay"]));
    console.log(line("", [compute, transfer, both].map(time)));
    console.log(`Within ${TARGET} times the larger: ${verdict(ratio <= TARGET)} (${ratio.toFixed(2)} times)`);
  },
};
