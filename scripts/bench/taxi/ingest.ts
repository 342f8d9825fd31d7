import { rename, rm } from "node:fs/promises";
import { join } from "node:path";
import type { Benchmark } from "../benchmark.js";
import { count, megabytes, verdict } from "../format.js";
import { generatedTrips } from "../inputs.js";
import { timeNode } from "../measure.js";
import { CACHE } from "../paths.js";
import { withPeer } from "../peer.js";
import { report } from "../results.js";
import { withScratch } from "../scratch.js";
import { compiled } from "../script.js";
import { tableIn, timeJob } from "../shoal.js";
import { takeTurns } from "../turns.js";
import { ingested, SPARK } from "./common.js";
import { COUNTERS, type Counters } from "./counters.js";
import { summarizeTable, type TableSummary } from "./table-summary.js";

const WARM_UP_ROWS = 300_000;

export const ingest: Benchmark<"rows" | "repeats"> = {
  description: "taxi-ingest of generated trips, against warm Spark and one DuckDB process",
  flags: { rows: 10_000_000, repeats: 3 },

  async run({ rows, repeats }): Promise<void> {
    const input = await generatedTrips(rows);
    const sample = await generatedTrips(Math.min(rows, WARM_UP_ROWS));
    const duckdb = await compiled(new URL("duckdb-peer.ts", import.meta.url));
    const { rounds, checked } = await withPeer(SPARK, async (spark) => {
      await withScratch((folder) => spark.warmUp("ingest", sample, folder));
      return takeTurns(
        repeats,
        {
          Shoal: (lake) => timeJob("taxi-ingest", ["--input", input], lake),
          Spark: (folder) => spark.time<Counters>("ingest", input, folder),
          async DuckDB(folder) {
            const run = await timeNode<{ counters: Counters; peakMemoryBytes: number }>([duckdb, input, folder]);
            return { seconds: run.seconds, ...run.output };
          },
        },
        async ({ Shoal, Spark, DuckDB }, folders) => {
          const shoal = { ...Shoal.counters, ...(await summarizeTable(tableIn(folders.Shoal, "trips"))) };
          const spark = { ...Spark.result, ...(await summarizeTable(folders.Spark)) };
          const duckdb = { ...DuckDB.counters, ...(await summarizeTable(folders.DuckDB)) };
          requireAgreement(shoal, spark, "Spark");
          requireAgreement(shoal, duckdb, "DuckDB");
          // For the benchmark of the queries.
          for (const name of ["Shoal", "Spark"] as const) {
            const kept = join(CACHE, ingested(rows)[name]);
            await rm(kept, { recursive: true, force: true });
            await rename(folders[name], kept);
          }
          return { shoal, spark, duckdb };
        },
      );
    });
    const { shoal, spark } = checked;
    await report({
      name: "Taxi ingest",
      title: `Ingest of ${count(rows)} generated trips`,
      rounds,
      targets: [
        { peer: "Spark", faster: 3 },
        { peer: "DuckDB", within: 1.15 },
      ],
      notes: [
        `All keep the same ${count(shoal.rows)} trips, by checksum, and drop as many for each reason.`,
        `Tables: Shoal ${megabytes(shoal.bytes)}, Spark ${megabytes(spark.bytes)}, DuckDB ${megabytes(checked.duckdb.bytes)}.`,
        `A table no larger than Spark's: ${verdict(shoal.bytes <= spark.bytes)} (${(shoal.bytes / spark.bytes).toFixed(2)} times)`,
      ],
    });
  },
};

function requireAgreement(shoal: TableSummary, peer: TableSummary, name: string): void {
  const [ours, theirs] = [new Map(Object.entries(shoal)), new Map(Object.entries(peer))];
  const differences = [...COUNTERS, "rows", "checksum"]
    .filter((figure) => (ours.get(figure) ?? 0) !== (theirs.get(figure) ?? 0))
    .map((figure) => `${figure}: Shoal ${ours.get(figure)}, ${name} ${theirs.get(figure)}`);
  if (differences.length > 0) throw new Error([`Shoal and ${name} disagree.`, ...differences].join("\n  "));
}
