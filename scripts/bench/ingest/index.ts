import type { Benchmark } from "../benchmark.js";
import { generatedTrips } from "../inputs.js";
import { runPeer, runShoal } from "./contenders.js";
import { report } from "./report.js";
import { disagreements, runTrial, type Trial } from "./trial.js";

export const ingest: Benchmark<"rows" | "repeats"> = {
  description: "taxi-ingest of generated trips, against one DuckDB process doing the same",
  flags: { rows: 10_000_000, repeats: 3 },

  async run({ rows, repeats }): Promise<void> {
    const input = await generatedTrips(rows);
    const shoalTrials: Trial[] = [];
    const peerTrials: Trial[] = [];
    // In turns, so that a change in the machine's load falls on both.
    for (let repeat = 1; repeat <= repeats; repeat++) {
      const shoal = await runTrial(runShoal, input);
      const peer = await runTrial(runPeer, input);
      console.error(
        `Run ${repeat} of ${repeats}: Shoal ${shoal.seconds.toFixed(2)} s, DuckDB ${peer.seconds.toFixed(2)} s`,
      );

      const differences = disagreements(shoal, peer);
      if (differences.length > 0) throw new Error(["Shoal and DuckDB disagree.", ...differences].join("\n  "));
      shoalTrials.push(shoal);
      peerTrials.push(peer);
    }
    console.log(report(rows, shoalTrials, peerTrials));
  },
};
