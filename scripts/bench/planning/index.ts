import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { KB } from "../../../lib/base/sizes.js";
import type { RunSummary } from "../../../lib/runs/records.js";
import type { Benchmark } from "../benchmark.js";
import { count, line, megabytes, time } from "../format.js";
import { PEAK_AT_EXIT, timeNode } from "../measure.js";
import { withScratch } from "../scratch.js";
import { SHOAL, timeJob } from "../shoal.js";

const JOBS = ["--jobs", fileURLToPath(new URL("job.ts", import.meta.url))];

/** The smaller size of each shape of job. */
const SIZES: Record<string, number> = {
  withColumns: 200,
  "dependent withColumns": 60,
  "IN list": 10_000,
  "split and union": 14,
  unions: 20,
  joins: 20,
  "unions in SQL": 20,
  "joins in SQL": 20,
};

export const planning: Benchmark<"times"> = {
  description: "Jobs with large plans and few rows, at one size and at some times that",
  flags: { times: 10 },
  run: ({ times }) =>
    withScratch(async (folder) => {
      const [lake, PEAK] = [join(folder, "lake"), join(folder, "peak")];
      const rows = (await timeJob("seed", JOBS, lake)).summary.outputs[0]?.rows;
      console.log(line("", ["Size", "Time", "Memory"]));
      for (const [shape, small] of Object.entries(SIZES)) {
        for (const size of [small, small * times]) {
          const flags = [...JOBS, "--shape", shape, "--size", String(size), "--lake", lake, "--json"];
          const args = [PEAK_AT_EXIT, SHOAL, "run", "large", ...flags];
          const { seconds, output } = await timeNode<RunSummary>(args, { ...process.env, PEAK });
          if (output.outputs[0]?.rows !== rows) throw new Error(`${shape} of size ${size} lost or repeated rows.`);
          const command = Number(await readFile(PEAK, "utf8")) * KB;
          const peak = Math.max(command, ...output.stages.map((stage) => stage.peakMemoryBytes));
          console.log(line(shape, [count(size), time(seconds), megabytes(peak)]));
        }
      }
    }),
};
