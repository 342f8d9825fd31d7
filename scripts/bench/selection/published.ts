import { join } from "node:path";
import type { Benchmark } from "../benchmark.js";
import { line, machine, time, verdict } from "../format.js";
import { ROOT } from "../paths.js";
import { query } from "../query.js";
import { withScratch } from "../scratch.js";
import { tableIn, timeJob } from "../shoal.js";
import { parquetUnder } from "../sql.js";
import { gap, MARGINS, PUBLISHED } from "./figures.js";

const DATA = join(ROOT, "..", "shared", "data", "selection");

export const selectionPublished: Benchmark<"seed"> = {
  description: "ten-fold lshis and demois on the data sets in ../shared, beside the published figures and times",
  flags: { seed: 1 },

  async run({ seed }): Promise<void> {
    console.log(`Ten folds and 1-NN, on ${machine()}`);
    for (const published of PUBLISHED) {
      const { selector, file } = published;
      const flags = [
        "--input",
        join(DATA, file),
        "--class",
        published.class,
        "--seed",
        `${seed}`,
        "--selector",
        selector,
      ];
      const [ours = [], none = [], once] = await withScratch(async (lake) => {
        await timeJob("experiment", [...flags, "none", "--folds", "10"], lake);
        const results = parquetUnder(tableIn(lake, "experiment_results"));
        const means = await query(
          `SELECT avg(reduction), avg(accuracy), avg(selection_seconds) FROM ${results} GROUP BY selector ORDER BY selector = 'none'`,
        );
        const [own, baseline] = means.map((row) => row.map(Number));
        return [own, baseline, await timeJob("select-instances", flags, lake)] as const;
      });
      const [reduction = 0, accuracy = 0, seconds = 0] = ours;
      const row = (label: string, own: number, theirs: readonly number[], margin: number): string =>
        line(label, [
          own.toFixed(1),
          theirs.map((figure) => figure.toFixed(1)).join(" / "),
          verdict(gap(own, theirs) <= margin),
        ]);
      console.log(
        [
          `\n${selector} on ${file}`,
          line("", ["Shoal", "Weka / Spark", "Within the margin"]),
          row("Reduction, %", reduction, published.reduction, MARGINS.reduction),
          row("Accuracy, %", accuracy, published.accuracy, MARGINS.accuracy),
          row("With no selection, %", none[1] ?? 0, [published.baseline], MARGINS.accuracy),
          line("One fold's selection", [time(seconds), time(published.seconds)]),
          line("select-instances, whole", [time(once.seconds)]),
        ].join("\n"),
      );
    }
  },
};
