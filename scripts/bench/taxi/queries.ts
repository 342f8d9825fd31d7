import { sumOf } from "../../../lib/base/collections.js";
import type { Benchmark } from "../benchmark.js";
import { count } from "../format.js";
import { cached, generatedTrips } from "../inputs.js";
import { withPeer } from "../peer.js";
import { bytesUnder, rowsUnder } from "../query.js";
import { report } from "../results.js";
import { requireSameRows } from "../rows.js";
import { withScratch } from "../scratch.js";
import { tableIn, timeJob } from "../shoal.js";
import { takeTurns } from "../turns.js";
import { ingested, SPARK } from "./common.js";

// The generated trips begin on this Monday.
const MOMENT = { at: "2013-01-21 18:45" };
const SEASON = { month: "2013-02", weekday: "monday", time: "18:45" };

const QUERIES = [
  { name: "Routes at one moment", job: "routes", params: MOMENT },
  { name: "Areas at one moment", job: "areas", params: MOMENT },
  { name: "Seasonal routes", job: "routes", params: SEASON },
  { name: "Seasonal areas", job: "areas", params: SEASON },
];

export const taxiQueries: Benchmark<"rows" | "repeats"> = {
  description: "taxi-routes and taxi-areas, at one moment and seasonal, against warm Spark on its own table",
  flags: { rows: 10_000_000, repeats: 3 },

  run: ({ rows, repeats }) =>
    withPeer(SPARK, async (spark) => {
      const input = await generatedTrips(rows);
      const lake = await cached(ingested(rows).Shoal, (path) => timeJob("taxi-ingest", ["--input", input], path));
      const trips = await cached(ingested(rows).Spark, (path) => spark.time("ingest", input, path));
      const tableBytes = await bytesUnder(tableIn(lake, "trips"));

      for (const { name, job, params } of QUERIES) {
        await withScratch((folder) => spark.warmUp(job, trips, folder, params));
        const flags = Object.entries(params).flatMap(([flag, value]) => [`--${flag}`, value]);
        const { rounds, checked: share } = await takeTurns(
          repeats,
          {
            Shoal: () => timeJob(`taxi-${job}`, flags, lake),
            Spark: (folder) => spark.time(job, trips, folder, params),
          },
          async ({ Shoal }, folders) => {
            const top = await rowsUnder(tableIn(lake, `taxi_${job}`));
            if (top.length === 0) throw new Error(`${name}: no trip lies in the window.`);
            requireSameRows(`${name}: Spark's result`, await rowsUnder(folders.Spark), top, 1e-9);
            return sumOf(Shoal.summary.stages, (stage) => stage.bytesRead) / tableBytes;
          },
        );
        await report({
          name,
          title: `${name}, on ${count(rows)} generated trips`,
          rounds,
          notes: [`Both give the same top ten. Shoal reads ${(100 * share).toFixed(2)}% of its table.`],
        });
      }
    }),
};
