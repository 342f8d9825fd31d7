import { join } from "node:path";
import { assertDefined, sumOf } from "../../lib/base/collections.js";
import { generateShop } from "../../lib/jobs/shop/generator.js";
import { RunStore } from "../../lib/runs/run-store.js";
import { describeRun } from "../../lib/runs/status.js";
import { Stores } from "../../lib/storage/stores.js";
import type { Benchmark } from "./benchmark.js";
import { count, line, time, verdict } from "./format.js";
import { ROOT } from "./paths.js";
import { withScratch } from "./scratch.js";
import { timeJob } from "./shoal.js";

const MOST_GROWTH = 1.25;

export const shop: Benchmark<"days" | "clicks"> = {
  description: "examples/shop, fed a generated day at a time: what the last day's run reads, against the second's",
  flags: { days: 30, clicks: 100_000 },
  run: ({ days, clicks }) =>
    withScratch(async (folder) => {
      await generateShop(folder, { days, clicks, customers: Math.ceil(clicks / 10), seed: 1 });
      console.log(line("Day", ["Tasks read, bytes", "All requests", "Time"]));
      const bytes: number[] = [];
      for (let day = 1; day <= days; day++) {
        const date = new Date(Date.UTC(2025, 0, day)).toISOString().slice(0, 10);
        const flags = [
          ...["--clicks", join(folder, "clicks", `${date}.jsonl.gz`)],
          ...["--changes", join(folder, "changes", `${date}.csv`)],
          ...["--jobs", join(ROOT, "examples", "shop")],
        ];
        const { seconds, summary } = await timeJob("shop", flags, join(folder, "lake"));
        const { lake } = await Stores.open(join(folder, "lake"));
        const steps = await Promise.all(
          assertDefined(summary.steps).map(({ runId }) => describeRun(new RunStore(lake, assertDefined(runId)))),
        );
        const read = sumOf(
          steps.flatMap(({ stages }) => stages),
          ({ bytesRead }) => bytesRead,
        );
        bytes.push(read);
        if (day <= 3 || day % 10 === 0 || day === days)
          console.log(line(String(day), [count(read), count(summary.cost.requests), time(seconds)]));
      }
      const growth = assertDefined(bytes.at(-1)) / assertDefined(bytes[1] ?? bytes[0]);
      console.log(`Day ${days} reads ${growth.toFixed(2)} times what day 2 does: ${verdict(growth <= MOST_GROWTH)}`);
    }),
};
