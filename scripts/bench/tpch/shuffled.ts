import { sumOf } from "../../../lib/base/collections.js";
import type { Benchmark } from "../benchmark.js";
import { report } from "../results.js";
import type { JobRun } from "../shoal.js";
import { takeTurns } from "../turns.js";
import { tpchLake } from "./lake.js";

export const tpchShuffled: Benchmark<"hundredths" | "partitions"> = {
  description: "TPC-H's 22 queries in many partitions, with broadcast on and off, checked against its own answers",
  flags: { hundredths: 100, partitions: 8 },

  async run({ hundredths, partitions }): Promise<void> {
    const lake = await tpchLake(hundredths / 100);
    async function answerAll(...flags: string[]): Promise<JobRun> {
      const run = await lake.time(lake.queries, ["--partitions", String(partitions), ...flags]);
      await lake.check(lake.queries);
      return run;
    }
    const contenders = { Broadcast: () => answerAll(), "No broadcast": () => answerAll("--broadcast-size", "0") };
    const { rounds, checked } = await takeTurns(1, contenders, (round) =>
      Object.entries(round).map(([name, { summary }]) => {
        const tasks = sumOf(summary.stages, (stage) => stage.tasks);
        return `${name}: ${tasks} tasks in ${summary.stages.length} stages.`;
      }),
    );
    await report({
      name: "TPC-H in partitions",
      title: `TPC-H at scale ${hundredths / 100}: all 22 queries in one command, with ${partitions} partitions`,
      rounds,
      notes: [...checked, "Both give the benchmark's own answers."],
    });
  },
};
