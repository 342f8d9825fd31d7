import { join } from "node:path";
import type { Benchmark } from "../benchmark.js";
import { time } from "../format.js";
import { generatedRainfall } from "../inputs.js";
import { withScratch } from "../scratch.js";
import { tableIn, timeJob } from "../shoal.js";
import { requireAgreement } from "./agreement.js";
import { report, type Trial } from "./report.js";
import { type TimeSpark, withWarmSpark } from "./spark.js";

export const wavelet: Benchmark<"points" | "repeats"> = {
  description: "wavelet by year of generated rainfall, against warm Spark on the same cores",
  flags: { points: 276, repeats: 3 },

  async run({ points, repeats }): Promise<void> {
    const input = await generatedRainfall(points);
    const trials: Trial[] = [];
    const session = await withWarmSpark(input, async (timeSpark) => {
      for (let repeat = 1; repeat <= repeats; repeat++) {
        const trial = await runTrial(input, timeSpark);
        console.error(
          `Run ${repeat} of ${repeats}: Shoal ${time(trial.shoal.seconds)}, Spark ${time(trial.sparkSeconds)}`,
        );
        trials.push(trial);
      }
    });
    console.log(report(points, trials, session));
  },
};

/** One run of each, in turn, so that a change in the machine's load falls on both. They are compared off the clock. */
function runTrial(input: string, timeSpark: TimeSpark): Promise<Trial> {
  return withScratch(async (scratch) => {
    const lake = join(scratch, "lake");
    const sparkTable = join(scratch, "spark");
    const shoal = await timeJob("wavelet", ["--input", input, "--period", "year"], lake);
    const sparkSeconds = await timeSpark(sparkTable);
    return { shoal, sparkSeconds, ...(await requireAgreement(tableIn(lake, "wavelet_power"), sparkTable)) };
  });
}
