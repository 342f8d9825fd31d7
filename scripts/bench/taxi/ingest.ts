import { rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { assertDefined } from "../../../lib/base/collections.js";
import type { Benchmark } from "../benchmark.js";
import { count, megabytes } from "../format.js";
import { generatedTrips } from "../inputs.js";
import { type Measured, timeNode } from "../measure.js";
import { CACHE } from "../paths.js";
import { type Peer, withPeer } from "../peer.js";
import { report } from "../results.js";
import { withScratch } from "../scratch.js";
import { compiled } from "../script.js";
import { tableIn, timeJob } from "../shoal.js";
import { type Turns, takeTurns } from "../turns.js";
import { ingested, SPARK } from "./common.js";
import { COUNTERS, type Counters } from "./counters.js";
import { summarizeTable, type TableSummary } from "./table-summary.js";

const WARM_UP_ROWS = 300_000;

export const taxiIngest: Benchmark<"rows" | "repeats"> = {
  description: "taxi-ingest of generated trips, against warm Spark and one DuckDB process",
  flags: { rows: 10_000_000, repeats: 3 },

  async run({ rows, repeats }, peers): Promise<void> {
    const input = await generatedTrips(rows);
    const contenders: Record<string, (folder: string) => Promise<Measured & { counters: Counters }>> = {
      Shoal: (lake) => timeJob("taxi-ingest", ["--input", input], lake),
    };
    // One peer must check the result.
    if (peers.includes("duckdb") || !peers.includes("spark")) {
      const duckdb = await compiled(new URL("duckdb-peer.ts", import.meta.url));
      contenders.DuckDB = async (folder) => {
        const { seconds, output } = await timeNode<{ counters: Counters }>([duckdb, input, folder]);
        return { seconds, ...output };
      };
    }
    const play = (): Promise<Turns<Record<string, Measured>, Record<string, TableSummary>>> =>
      takeTurns(repeats, contenders, async (round, folders) => {
        const tables: Record<string, TableSummary> = {};
        for (const [name, folder] of Object.entries(folders)) {
          const table = await summarizeTable(name === "Shoal" ? tableIn(folder, "trips") : folder);
          tables[name] = { ...round[name]?.counters, ...table };
          requireAgreement(assertDefined(tables.Shoal), tables[name], name);
          if (name !== "Shoal" && name !== "Spark") continue;
          // For the benchmark of the queries.
          const kept = join(CACHE, ingested(rows)[name]);
          await rm(kept, { recursive: true, force: true });
          await rename(folder, kept);
        }
        return tables;
      });
    const playWithSpark = async (spark: Peer): ReturnType<typeof play> => {
      const sample = await generatedTrips(Math.min(rows, WARM_UP_ROWS));
      await withScratch((folder) => spark.warmUp("ingest", sample, folder));
      contenders.Spark = async (folder) => {
        const run = await spark.time<Counters>("ingest", input, folder);
        return { ...run, counters: run.result };
      };
      return play();
    };
    const { rounds, checked } = await (peers.includes("spark") ? withPeer(SPARK, playWithSpark) : play());
    const sizes = Object.entries(checked).map(([name, { bytes }]) => `${name} ${megabytes(bytes)}`);
    await report({
      name: "Taxi ingest",
      title: `Ingest of ${count(rows)} generated trips`,
      rounds,
      notes: [
        `All keep the same ${count(assertDefined(checked.Shoal).rows)} trips, by checksum, and drop as many for each reason.`,
        `Tables: ${sizes.join(", ")}.`,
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
