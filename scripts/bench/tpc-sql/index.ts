import { cp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { openLake } from "../../../dist/lib/index.js";
import { sumOf } from "../../../lib/base/collections.js";
import { messageOf } from "../../../lib/base/errors.js";
import type { Benchmark } from "../benchmark.js";
import { line, time } from "../format.js";
import { withScratch } from "../scratch.js";
import { timeJob } from "../shoal.js";
import { limitOf, requireAnswer } from "./answer.js";
import { fallbacksOf, isPicked, openSuite, type Query, type Suite, type SuiteName, statementFor } from "./suite.js";

/** Of rows: the most that `lake.query` gives at once. */
const PAGE = 100_000;
const SETTINGS = { defaults: [], shuffled: ["--partitions", "4", "--broadcast-size", "0"] };

function tpcSql(name: SuiteName, title: string): Benchmark<"hundredths"> {
  return {
    description: `${title}'s SQL as it stands, a command for each query, with defaults and with shuffles forced, against DuckDB's answers`,
    flags: { hundredths: 100 },

    async run({ hundredths }): Promise<void> {
      const suite = await openSuite(name, hundredths / 100);
      const faults: string[] = [];
      const times: number[][] = [];
      console.log(`${title} at scale ${hundredths / 100}\n\n${line("", Object.keys(SETTINGS))}`);
      await withScratch(async (folder) => {
        await cp(suite.lake, join(folder, "lake"), { recursive: true });
        for (const query of suite.queries.filter(isPicked)) {
          const seconds: number[] = [];
          for (const [setting, flags] of Object.entries(SETTINGS)) {
            await timeAndCheck(query, flags, suite, folder).then(
              (taken) => seconds.push(taken),
              (error) => faults.push(`${query.name}, ${setting}: ${messageOf(error)}`),
            );
          }
          console.log(line(query.name, seconds.map(time)));
          if (!query.name.endsWith("_all")) times.push(seconds);
        }
      });
      if (faults.length > 0) throw new Error(faults.join("\n"));
      const sums = Object.keys(SETTINGS).map((_, at) => sumOf(times, (seconds) => seconds[at] ?? 0));
      console.log(line("Sum, as they stand", sums.map(time)));
      console.log("\nAll give DuckDB's answers, and none falls back to one task.");
    },
  };
}

async function timeAndCheck(query: Query, flags: readonly string[], suite: Suite, folder: string): Promise<number> {
  const [lake, file] = [join(folder, "lake"), join(folder, "query.sql")];
  await writeFile(file, statementFor(query));
  const { seconds, summary } = await timeJob("query", ["--jobs", file, ...flags], lake);
  const fallbacks = await fallbacksOf(lake, summary.runId);
  if (fallbacks.length > 0) throw new Error(`it falls back to one task for ${fallbacks.join(", ")}`);
  const rows = await rowsIn(lake, query.name);
  requireAnswer("it", rows, await suite.answerTo(query), limitOf(query.sql));
  return seconds;
}

async function rowsIn(lake: string, table: string): Promise<unknown[][]> {
  const pages: unknown[][][] = [];
  do
    pages.push(
      (await openLake(lake).query(`FROM ${table} LIMIT ${PAGE} OFFSET ${pages.length * PAGE}`)).map(Object.values),
    );
  while (pages.at(-1)?.length === PAGE);
  return pages.flat();
}

export const tpcdsSql = tpcSql("tpcds", "TPC-DS");
export const tpchSql = tpcSql("tpch", "TPC-H");
