import type { Benchmark } from "../benchmark.js";
import { count } from "../format.js";
import { generatedRainfall, RAINFALL } from "../inputs.js";
import { withPeer } from "../peer.js";
import { report } from "../results.js";
import { withScratch } from "../scratch.js";
import { tableIn, timeJob } from "../shoal.js";
import { takeTurns } from "../turns.js";
import { requireAgreement, TOLERANCE } from "./agreement.js";

const WARM_UP_LOCATIONS = 10;

export const wavelet: Benchmark<"points" | "repeats"> = {
  description: "wavelet by year of generated rainfall, against warm Spark on the same cores",
  flags: { points: 276, repeats: 3 },

  async run({ points, repeats }): Promise<void> {
    const input = await generatedRainfall(points);
    const { rounds, checked } = await withPeer(new URL("peer.py", import.meta.url), async (spark) => {
      await withScratch((folder) => spark.warmUp("write_power", input, folder, WARM_UP_LOCATIONS));
      return takeTurns(
        repeats,
        {
          Shoal: (lake) => timeJob("wavelet", ["--input", input, "--period", "year"], lake),
          Spark: (folder) => spark.time("write_power", input, folder),
        },
        (_, folders) => requireAgreement(tableIn(folders.Shoal, "wavelet_power"), folders.Spark),
      );
    });
    await report({
      name: "Wavelets",
      title: `Wavelets by year of generated rainfall, ${count(points)} points over ${RAINFALL.years} years`,
      rounds,
      notes: [
        "Shoal writes all three tables. Spark writes only wavelet_power and looks for no gaps or duplicates, which favours it.",
        `Both give the same ${count(checked.series)} series, within ${checked.largestError.toExponential(1)} of a series' largest power (allowed: ${TOLERANCE.toExponential()}).`,
      ],
    });
  },
};
