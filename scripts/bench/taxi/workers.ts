import { join } from "node:path";
import type { Benchmark } from "../benchmark.js";
import { count } from "../format.js";
import { generatedTrips } from "../inputs.js";
import { median } from "../measure.js";
import { report } from "../results.js";
import { requireSameRows } from "../rows.js";
import { type JobRun, tableIn, timeJob } from "../shoal.js";
import { takeTurns } from "../turns.js";
import { summarizeTable } from "./table-summary.js";

export const workers: Benchmark<"rows" | "repeats"> = {
  description: "taxi-ingest on two workers against one, beside two independent runs on one worker each",
  flags: { rows: 3_000_000, repeats: 3 },

  async run({ rows, repeats }): Promise<void> {
    const input = await generatedTrips(rows);
    const on = (workers: number, lake: string): Promise<JobRun> =>
      timeJob("taxi-ingest", ["--input", input, "--workers", String(workers)], lake);
    const tableOf = async (lake: string): Promise<unknown[][]> => [
      Object.values(await summarizeTable(tableIn(lake, "trips"))),
    ];
    const { rounds } = await takeTurns(
      repeats,
      {
        "Two workers": (lake) => on(2, lake),
        "One worker": (lake) => on(1, lake),
        async "Two runs at once"(folder) {
          const [a, b] = await Promise.all([on(1, join(folder, "a")), on(1, join(folder, "b"))]);
          return a.seconds > b.seconds ? a : b;
        },
      },
      async (_, lakes) =>
        requireSameRows(
          "Two workers' table",
          await tableOf(lakes["Two workers"]),
          await tableOf(lakes["One worker"]),
          0,
        ),
    );
    const gain = (name: "Two workers" | "Two runs at once"): number =>
      median(rounds.map((round) => round["One worker"].seconds)) / median(rounds.map((round) => round[name].seconds));
    await report({
      name: "Two workers",
      title: `Ingest of ${count(rows)} generated trips`,
      rounds,
      notes: [
        "One worker and two give the same table, by checksum, files and bytes.",
        `Two workers do ${gain("Two workers").toFixed(2)} times as much in a second as one.`,
        `Two independent runs do ${(2 * gain("Two runs at once")).toFixed(2)} times as much, which is what this machine's second core adds.`,
      ],
    });
  },
};
