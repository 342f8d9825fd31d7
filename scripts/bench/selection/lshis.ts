import type { Benchmark } from "../benchmark.js";
import { count, line, machine, megabytes, time, verdict, workerMemoryVerdict } from "../format.js";
import { withScratch } from "../scratch.js";
import { type JobRun, timeJob } from "../shoal.js";
import { EXAMPLES, generatedExamples } from "./inputs.js";

const SHARES = [1 / 4, 1];
/** A row of the larger input may cost this much more, for the noise of a timing. */
const LINEAR_WITHIN = 1.25;

export const lshis: Benchmark<"rows"> = {
  description: "lshis on generated rows, and on a quarter as many: memory, and whether time is linear",
  flags: { rows: 11_000_000 },

  async run({ rows }): Promise<void> {
    const runs: (JobRun & { size: number })[] = [];
    for (const size of SHARES.map((share) => Math.ceil(rows * share))) {
      const flags = ["--input", await generatedExamples(size), "--selector", "lshis", "--memory", "2GB"];
      const run = await withScratch((lake) => timeJob("select-instances", flags, lake));
      if (run.counters.examples !== size) throw new Error(`It took ${run.counters.examples} rows of ${size}.`);
      runs.push({ ...run, size });
    }
    const row = (label: string, cell: (run: (typeof runs)[number]) => string): string => line(label, runs.map(cell));
    const [small = 0, large = 0] = runs.map(({ seconds, size }) => seconds / size);
    console.log(
      [
        `lshis on generated rows with ${EXAMPLES.features} features, from CSV, on ${machine()}`,
        "",
        row("Rows", ({ size }) => count(size)),
        row("Selected", ({ counters }) => count(counters.selected ?? 0)),
        row("Time", ({ seconds }) => time(seconds)),
        row("Rows a second", ({ seconds, size }) => count(size / seconds)),
        row("Peak memory, a worker", ({ peakMemoryBytes }) => megabytes(peakMemoryBytes)),
        "",
        workerMemoryVerdict(Math.max(...runs.map((run) => run.peakMemoryBytes))),
        `Time linear in the rows: ${verdict(large / small <= LINEAR_WITHIN)} (a row of the larger takes ${(large / small).toFixed(2)} times as long)\n`,
      ].join("\n"),
    );
  },
};
