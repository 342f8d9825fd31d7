import type { Benchmark } from "../benchmark.js";
import { count } from "../format.js";
import { withPeer } from "../peer.js";
import { query } from "../query.js";
import { report } from "../results.js";
import { withScratch } from "../scratch.js";
import { tableIn, timeJob } from "../shoal.js";
import { parquetUnder } from "../sql.js";
import { takeTurns } from "../turns.js";
import { RADIUS, scenarioOf } from "./scenario.js";

const VALUES = ["temperature", "humidity", "wind"];
const TOLERANCE = 1e-4;
const WARM_UP_ROWS = 100;

export const idw: Benchmark<"resolution" | "days" | "repeats"> = {
  description: "interpolate of generated observations, against warm Spark on the same cores",
  flags: { resolution: 200, days: 10, repeats: 3 },

  async run({ resolution, days, repeats }): Promise<void> {
    const { title, file, grid, weatherFlags, gridFlags } = await scenarioOf(resolution, days);
    const files = [file("stations.csv"), file("observations.csv")];
    const { rounds, checked } = await withPeer(new URL("peer.py", import.meta.url), async (spark) => {
      await withScratch((folder) =>
        spark.warmUp("interpolate", ...files, { ...grid, rows: WARM_UP_ROWS }, RADIUS, folder),
      );
      return takeTurns(
        repeats,
        {
          Shoal: (lake) => timeJob("interpolate", [...weatherFlags, ...gridFlags], lake),
          Spark: (folder) => spark.time("interpolate", ...files, grid, RADIUS, folder),
        },
        (_, folders) => requireAgreement(tableIn(folders.Shoal, "interpolated"), folders.Spark),
      );
    });
    await report({
      name: "IDW",
      title: `IDW of three variables, ${title}`,
      rounds,
      notes: [
        "Spark looks for no duplicates or unknown stations, and writes no row for a cell that no station reaches.",
        `Both give the same ${count(checked.rows)} rows, within ${checked.error.toExponential(1)} (allowed: ${TOLERANCE.toExponential()}).`,
      ],
    });
  },
};

/** A missing row counts as one of nulls. A value against a null is infinitely wrong. */
async function requireAgreement(shoalFolder: string, sparkFolder: string): Promise<{ rows: number; error: number }> {
  const errors = VALUES.map(
    (name) =>
      `if(ours.${name} IS NOT DISTINCT FROM theirs.${name}, 0, coalesce(abs(ours.${name} - theirs.${name}), 'inf'))`,
  );
  const [[rows, error] = []] = await query(`
    SELECT count(theirs.x), max(greatest(${errors}))
    FROM ${parquetUnder(shoalFolder)} AS ours FULL JOIN ${parquetUnder(sparkFolder)} AS theirs USING (date, x, y)`);
  if (!rows || !(Number(error) <= TOLERANCE)) throw new Error(`Shoal and Spark differ by ${error}, over ${rows} rows.`);
  return { rows: Number(rows), error: Number(error) };
}
