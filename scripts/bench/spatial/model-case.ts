import type { Benchmark } from "../benchmark.js";
import { count, line, machine, megabytes, time, workerMemoryVerdict } from "../format.js";
import { withScratch } from "../scratch.js";
import { timeJob } from "../shoal.js";
import { scenarioOf } from "./scenario.js";

export const fireRisk: Benchmark<"resolution" | "days"> = {
  description: "interpolate and fire-risk on generated input of the model case's size, with each worker's memory",
  flags: { resolution: 200, days: 100 },

  async run({ resolution, days }): Promise<void> {
    const { title, file, weatherFlags } = await scenarioOf(resolution, days);
    const flags = [...weatherFlags, "--dem", file("dem.asc")];
    const jobs = { interpolate: flags, "fire-risk": [...flags, "--fuel", file("fuel.geojson")] };
    console.log(`${title}, on ${machine()}\n`);
    console.log(line("", ["Time", "Rows", "Table", "Memory, a worker"]));
    let peak = 0;
    for (const [job, own] of Object.entries(jobs)) {
      const { seconds, peakMemoryBytes, summary } = await withScratch((lake) => timeJob(job, own, lake));
      const { rows = 0, bytes = 0, files = 0 } = summary.outputs[0] ?? {};
      if (files < days) throw new Error(`${job} wrote ${files} files for ${days} dates.`);
      console.log(line(job, [time(seconds), count(rows), megabytes(bytes), megabytes(peakMemoryBytes)]));
      peak = Math.max(peak, peakMemoryBytes);
    }
    console.log(`\n${workerMemoryVerdict(peak)}`);
  },
};
