import { readdir, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { defineJob, openLake, readCsv } from "shoal";
import { assertDefined, indexes } from "../../lib/base/collections.js";
import { MB } from "../../lib/base/sizes.js";
import { withDatabase } from "../../lib/sql/database.js";
import { Stores } from "../../lib/storage/stores.js";
import { commitWrites } from "../../lib/tables/commit.js";
import { stageFile, writeTableFiles } from "../../lib/tables/files.js";
import type { Benchmark } from "./benchmark.js";
import { count, line, machine, time, verdict } from "./format.js";
import { median, timeProcess } from "./measure.js";
import { withScratch } from "./scratch.js";
import { SHOAL, timeJob } from "./shoal.js";

const FEW = 100;
const ROWS = 10;
const MOST_RATIO = 2;
const TARGET = {
  table: "events",
  schema: [
    { name: "id", type: "BIGINT" },
    { name: "page", type: "VARCHAR" },
    { name: "amount", type: "DOUBLE" },
  ],
  partitionBy: [],
  timestamps: "us",
} as const;

/** Commits each append as a run would, with a file and a source of its own, but starts no run to make its rows. */
async function fill(lake: string, appends: number): Promise<void> {
  const stores = await Stores.open(lake);
  await withDatabase({ memoryBytes: 1024 * MB }, async (database) => {
    for (let first = 0; first < appends; first += FEW) {
      const ids = `range(${first * ROWS}, ${Math.min(appends, first + FEW) * ROWS}) AS made(id)`;
      const rows = `(SELECT id, 'page ' || id % 7 AS page, id / 4 AS amount FROM ${ids})`;
      const files = await writeTableFiles(database, TARGET, rows, { fileNumber: `id // ${ROWS}` });
      for (const { group, ...file } of files.sort((a, b) => Number(a.group[0]) - Number(b.group[0]))) {
        const source = { address: `s3://generated/events/${group[0]}.csv`, version: "1", modified: 0 };
        const staged = await stageFile(stores.lake, TARGET, {
          ...file,
          partition: [],
          sources: [[source.address, ROWS]],
        });
        const write = {
          ...TARGET,
          mode: "append",
          files: [staged],
          sources: [source],
          skipped: new Set<string>(),
          withBadRows: new Set<string>(),
          loadRules: { filesDrive: true, hasNewSource: true, reload: false },
        } as const;
        await commitWrites([write], { runId: `fill-${group[0]}`, job: "fill" }, { stores, database }, (all) => all());
      }
    }
  });
}

async function timed(action: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await action();
  return (performance.now() - started) / 1000;
}

/** Each gives the seconds that it took on a lake. `input` makes a file of one new row. */
function measuresOf(input: () => Promise<string>): Record<string, (lake: string) => Promise<number>> {
  const query = `SELECT page FROM events WHERE id = ${5 * ROWS + 3}`;
  const requireFound = (rows: unknown): void => {
    if (JSON.stringify(rows) !== '[{"page":"page 4"}]') throw new Error(`The query gave ${JSON.stringify(rows)}.`);
  };
  return {
    "append, command": async (lake) =>
      (await timeJob("ingest", ["--input", await input(), "--table", "events", "--mode", "append"], lake)).seconds,
    async "append, in process"(lake) {
      const rows = readCsv(await input(), { columns: { id: "bigint", page: "string", amount: "double" } });
      const job = defineJob({ name: "append", build: () => rows.writeTable("events", { mode: "append" }) });
      return timed(() => openLake(lake).run(job));
    },
    async "query, command"(lake) {
      const { seconds, stdout } = await timeProcess([SHOAL, "sql", query, "--lake", lake, "--json"]);
      requireFound(JSON.parse(stdout));
      return seconds;
    },
    "query, in process": (lake) => timed(async () => requireFound(await openLake(lake).query(query))),
  };
}

async function manifestBytes(lake: string): Promise<number> {
  const folder = join(lake, "catalog", "events", "manifests");
  return (await stat(join(folder, assertDefined((await readdir(folder)).sort()[0])))).size;
}

export const appends: Benchmark<"appends" | "repeats"> = {
  description: `An append, and a query that is pruned to one file, on tables of ${FEW} appends and of many`,
  flags: { appends: 10_000, repeats: 9 },
  run: ({ appends: many, repeats }) =>
    withScratch(async (folder) => {
      const [small, large] = [join(folder, "small"), join(folder, "large")];
      await fill(small, FEW);
      await fill(large, many);
      let inputs = 0;
      const input = async (): Promise<string> => {
        const path = join(folder, `${++inputs}.csv`);
        await writeFile(path, `id,page,amount\n${many * ROWS + inputs},new,0.5\n`);
        return path;
      };
      console.log(`On ${machine()}, the median of ${repeats}`);
      console.log(line("Appends so far", [count(FEW), count(many), "Ratio"]));
      console.log(line("manifest, bytes", [count(await manifestBytes(small)), count(await manifestBytes(large))]));
      for (const [name, measure] of Object.entries(measuresOf(input))) {
        const pairs: [number, number][] = [];
        // The first of each warms up.
        for (const _ of indexes(repeats + 1)) pairs.push([await measure(small), await measure(large)]);
        const [few, most] = [median(pairs.slice(1).map(([a]) => a)), median(pairs.slice(1).map(([, b]) => b))];
        const ratio = `${(most / few).toFixed(2)}: ${verdict(most <= MOST_RATIO * few)}`;
        console.log(line(name, [time(few), time(most), ratio]));
      }
      const [table] = await openLake(large).tables();
      if (table?.rows !== many * ROWS + 2 * (repeats + 1)) throw new Error("The table lost or repeated rows.");
    }),
};
