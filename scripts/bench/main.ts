import { Command, InvalidArgumentError, Option } from "commander";
import { inTurn } from "./all.js";
import { appends } from "./appends.js";
import { type Benchmark, PEERS, type PeerName } from "./benchmark.js";
import { beyondMemory } from "./beyond-memory/index.js";
import { chart } from "./chart.js";
import { consolePages } from "./console/index.js";
import { growth } from "./growth.js";
import { ingest, manyPartitions } from "./ingest/index.js";
import { overlap } from "./overlap.js";
import { planning } from "./planning/index.js";
import { raster } from "./raster/index.js";
import { scale } from "./scale/index.js";
import { knn } from "./selection/knn.js";
import { selectionPublished } from "./selection/published.js";
import { shop } from "./shop.js";
import { idw } from "./spatial/idw.js";
import { spatialJoins } from "./spatial/joins.js";
import { fireRisk } from "./spatial/model-case.js";
import { startUp } from "./start-up/index.js";
import { taxiIngest } from "./taxi/ingest.js";
import { taxiQueries } from "./taxi/queries.js";
import { workers } from "./taxi/workers.js";
import { tpcds, tpch } from "./tpc-sql/contest.js";
import { tpcdsSql, tpchSql } from "./tpc-sql/index.js";
import { tpchShuffled } from "./tpch/shuffled.js";
import { wavelet } from "./wavelet/index.js";
import { waveletPublished } from "./wavelet/published.js";
import { weather } from "./weather/index.js";

/** The benchmarks that have peers, and then their chart. */
const CONTESTS = {
  "start-up": startUp,
  ingest,
  "many-partitions": manyPartitions,
  "taxi-ingest": taxiIngest,
  "taxi-queries": taxiQueries,
  weather,
  wavelet,
  idw,
  knn,
  tpch,
  tpcds,
  workers,
  chart,
};

const BENCHMARKS: Record<string, Benchmark> = {
  all: inTurn(CONTESTS),
  ...CONTESTS,
  "tpch-shuffled": tpchShuffled,
  "tpch-sql": tpchSql,
  "tpcds-sql": tpcdsSql,
  "beyond-memory": beyondMemory,
  "fire-risk": fireRisk,
  "spatial-joins": spatialJoins,
  raster,
  console: consolePages,
  growth,
  planning,
  appends,
  "selection-published": selectionPublished,
  overlap,
  scale,
  shop,
  "wavelet-published": waveletPublished,
};

function positiveWholeNumber(text: string): number {
  const value = Number(text);
  if (!Number.isSafeInteger(value) || value < 1) throw new InvalidArgumentError("Expected a positive whole number.");
  return value;
}

const program = new Command("npm run bench --").exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2));
for (const [name, benchmark] of Object.entries(BENCHMARKS)) {
  const command = program.command(name, { isDefault: name === "all" }).description(benchmark.description);
  for (const [flag, fallback] of Object.entries(benchmark.flags)) {
    command.option(`--${flag} <n>`, "", positiveWholeNumber, fallback);
  }
  const peers = new Option("--peers <names...>", "those to run, where there are several").choices([...PEERS, "none"]);
  command.addOption(peers.default(PEERS));
  if (name === "all")
    command.addOption(new Option("--only <names...>", "run just these").choices(Object.keys(CONTESTS)));
  command.action(({ peers, only, ...flags }: { peers: PeerName[]; only?: (keyof typeof CONTESTS)[] }) => {
    const chosen: Benchmark = only ? inTurn(Object.fromEntries(only.map((name) => [name, CONTESTS[name]]))) : benchmark;
    return chosen.run(flags, peers);
  });
}

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
