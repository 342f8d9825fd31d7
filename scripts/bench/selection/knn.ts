import type { Benchmark } from "../benchmark.js";
import { count } from "../format.js";
import { withPeer } from "../peer.js";
import { query } from "../query.js";
import { report } from "../results.js";
import { tableIn, timeJob } from "../shoal.js";
import { parquetUnder } from "../sql.js";
import { takeTurns } from "../turns.js";
import { EXAMPLES, generatedExamples } from "./inputs.js";

const PEER = "scikit-learn";

export const knn: Benchmark<"rows" | "repeats"> = {
  description: "1-NN of a tenth of some generated rows against the rest, against scikit-learn's brute force",
  flags: { rows: 200_000, repeats: 3 },

  async run({ rows, repeats }): Promise<void> {
    const input = await generatedExamples(rows);
    let ours: { row: number; predicted: string }[] = [];
    const { rounds } = await withPeer(new URL("peer.py", import.meta.url), async (peer) => {
      await peer.warmUp("classify", input, [0], 1000);
      return takeTurns(
        repeats,
        {
          async Shoal(lake) {
            const run = await timeJob("experiment", ["--input", input, "--selector", "none", "--predictions"], lake);
            const table = parquetUnder(tableIn(lake, "experiment_predictions"));
            const found = await query(`SELECT row, predicted FROM ${table} ORDER BY row`);
            ours = found.map(([row, predicted]) => ({ row: Number(row), predicted: String(predicted) }));
            return run;
          },
          [PEER]: () =>
            peer.time<string[]>(
              "classify",
              input,
              ours.map(({ row }) => row),
            ),
        },
        (round) => {
          const differing = ours.filter(({ predicted }, at) => predicted !== round[PEER].result[at]).length;
          if (differing > 0 || ours.length !== Math.ceil(rows / 10))
            throw new Error(`Of ${ours.length} predictions, ${differing} differ from those of ${PEER}.`);
        },
      );
    });
    await report({
      name: "Nearest neighbour",
      title: `1-NN of ${count(ours.length)} generated rows against ${count(rows - ours.length)}, with ${EXAMPLES.features} features`,
      rounds,
      notes: [
        `Both read the CSV file and scale it. Shoal's time is the whole command, which also picks the test rows; ${PEER} is warm, and is told them.`,
        `All ${count(ours.length)} predictions are the same.`,
      ],
    });
  },
};
