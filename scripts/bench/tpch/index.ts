import { assertDefined, sumOf } from "../../../lib/base/collections.js";
import type { Benchmark } from "../benchmark.js";
import { line, time } from "../format.js";
import { type Measured, median, timeNode } from "../measure.js";
import { withPeer } from "../peer.js";
import { report } from "../results.js";
import type { Rows } from "../rows.js";
import { compiled } from "../script.js";
import { takeTurns } from "../turns.js";
import { requireAnswer, tpchLake } from "./lake.js";
import type { Query } from "./queries.js";

/** Spark rounds a quotient of decimals to six places. */
const SPARK_TOLERANCE = 1e-4;
const CONTENDERS = ["Shoal", "Spark", "DuckDB"] as const;

/** `inside` leaves out the start of the process. */
type Round = { Shoal: Measured & { inside: number }; Spark: Measured; DuckDB: Measured & { inside: number } };

const COLUMNS: Record<string, (round: Round) => number> = {
  Shoal: ({ Shoal }) => Shoal.seconds,
  "inside the run": ({ Shoal }) => Shoal.inside,
  Spark: ({ Spark }) => Spark.seconds,
  DuckDB: ({ DuckDB }) => DuckDB.seconds,
  "once started": ({ DuckDB }) => DuckDB.inside,
};

const geometricMean = (values: readonly number[]): number => Math.exp(sumOf(values, Math.log) / values.length);

export const tpch: Benchmark<"hundredths" | "repeats"> = {
  description: "TPC-H at a scale in hundredths, a command for each query, against warm Spark and one DuckDB process",
  flags: { hundredths: 100, repeats: 1 },

  async run({ hundredths, repeats }): Promise<void> {
    const lake = await tpchLake(hundredths / 100);
    const { queries, folders } = lake;
    const script = await compiled(new URL("duckdb-peer.ts", import.meta.url));
    async function duckdb(own: readonly Query[]): Promise<Round["DuckDB"] & { answers: Rows[] }> {
      const args = [script, JSON.stringify(folders), ...own.map(({ sql }) => sql)];
      const { seconds, output } = await timeNode<{ answers: Rows[]; inside: number; peakMemoryBytes: number }>(args);
      return { seconds, ...output };
    }
    async function shoal(own: readonly Query[]): Promise<Round["Shoal"]> {
      const run = await lake.time(own);
      return { ...run, inside: run.summary.seconds };
    }

    const byQuery = new Map<string, Round[]>();
    await withPeer(new URL("peer.py", import.meta.url), async (spark) => {
      await spark.warmUp("open_tables", folders);
      for (const { sql } of queries) await spark.warmUp("answer", sql);
      for (const query of queries) {
        const { rounds } = await takeTurns(
          repeats,
          {
            Shoal: () => shoal([query]),
            Spark: () => spark.time<Rows>("answer", query.sql),
            DuckDB: () => duckdb([query]),
          },
          ({ Spark, DuckDB }) => {
            requireAnswer("Spark", query, Spark.result, SPARK_TOLERANCE);
            requireAnswer("DuckDB", query, assertDefined(DuckDB.answers[0]));
            return lake.check([query]);
          },
        );
        byQuery.set(query.name, rounds);
      }
    });
    const together = { shoal: await shoal(queries), duckdb: await duckdb(queries) };
    await lake.check(queries);

    const all = [...byQuery.values()];
    const medians = Object.values(COLUMNS).map((pick) => all.map((rounds) => median(rounds.map(pick))));
    const row = (label: string, cell: (seconds: number[]) => number): string =>
      line(label, medians.map(cell).map(time));
    await report({
      name: "TPC-H",
      title: `TPC-H at scale ${hundredths / 100}: the geometric mean of 22 queries`,
      rounds: assertDefined(all[0]).map((_, repeat) => meanRound(all.map((rounds) => assertDefined(rounds[repeat])))),
      targets: [
        { peer: "Spark", faster: 3 },
        { peer: "DuckDB", within: 2.5 },
      ],
      notes: [
        line("", Object.keys(COLUMNS)),
        ...queries.map(({ name }, at) => row(name, (seconds) => assertDefined(seconds[at]))),
        row("Geometric mean", geometricMean),
        row("Sum", (seconds) => sumOf(seconds, Number)),
        "",
        `All 22 in one command: Shoal ${time(together.shoal.seconds)}, DuckDB ${time(together.duckdb.seconds)}.`,
        "All read the same files and give the benchmark's own answers. Only Shoal also writes them to tables.",
      ],
    });
  },
};

function meanRound(rounds: readonly Round[]): Record<string, Measured> {
  const mean = (runs: readonly Measured[]): Measured => ({
    ...runs[0],
    seconds: geometricMean(runs.map((run) => run.seconds)),
    peakMemoryBytes: Math.max(...runs.map((run) => run.peakMemoryBytes ?? 0)),
  });
  return Object.fromEntries(CONTENDERS.map((name) => [name, mean(rounds.map((round) => round[name]))]));
}
