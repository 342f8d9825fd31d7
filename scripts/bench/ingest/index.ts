import { basename } from "node:path";
import type { Benchmark } from "../benchmark.js";
import { count } from "../format.js";
import { cached, generatedTrips } from "../inputs.js";
import { timeNode } from "../measure.js";
import { query } from "../query.js";
import { report } from "../results.js";
import { compiled } from "../script.js";
import { tableIn, timeJob } from "../shoal.js";
import { parquetUnder, quote } from "../sql.js";
import { TRIP_COLUMNS } from "../taxi/duckdb-sql.js";
import { takeTurns } from "../turns.js";

export const ingest: Benchmark<"rows" | "repeats"> = {
  description: "ingest of a CSV of generated trips, with its types inferred, against one DuckDB process",
  flags: { rows: 10_000_000, repeats: 3 },

  async run({ rows, repeats }): Promise<void> {
    const title = `Ingest of the readable rows among ${count(rows)} generated trips`;
    await compare("Ingest", title, await readableTrips(rows), repeats);
  },
};

export const manyPartitions: Benchmark<"rows" | "partitions" | "repeats"> = {
  description: "ingest of a Parquet file into many partitions, against one DuckDB process",
  flags: { rows: 1_000_000, partitions: 5000, repeats: 3 },

  async run({ rows, partitions, repeats }): Promise<void> {
    const input = await cached(`generated-keys-${rows}-${partitions}.parquet`, (path) =>
      query(`COPY (SELECT i AS id, 'k' || hash(i) % ${partitions} AS key FROM range(${rows}) t(i)) TO ${quote(path)}`),
    );
    const title = `Ingest of ${count(rows)} generated rows into ${count(partitions)} partitions`;
    await compare("Many partitions", title, input, repeats, "key");
  },
};

/** With a header, and without the faults that the generator plants, which each contender would treat in its own way. */
async function readableTrips(rows: number): Promise<string> {
  const trips = await generatedTrips(rows);
  const texts = Object.keys(TRIP_COLUMNS).map((name) => `${name}: 'VARCHAR'`);
  const tests = Object.entries(TRIP_COLUMNS).map(([name, type]) => `TRY_CAST(${name} AS ${type}) NOTNULL`);
  const source = `read_csv(${quote(trips)}, auto_detect = false, header = false, columns = {${texts}}, ignore_errors = true)`;
  return cached(`readable-${basename(trips)}`, (path) =>
    query(`COPY (FROM ${source} WHERE ${tests.join(" AND ")}) TO ${quote(path)}`),
  );
}

async function compare(name: string, title: string, input: string, repeats: number, by?: string): Promise<void> {
  const duckdb = await compiled(new URL("duckdb-peer.ts", import.meta.url));
  const flags = ["--input", input, "--table", "copy", ...(by ? ["--partition-by", by] : [])];
  const { rounds, checked } = await takeTurns(
    repeats,
    {
      Shoal: (lake) => timeJob("ingest", flags, lake),
      async DuckDB(folder) {
        const { seconds, output } = await timeNode<object>([duckdb, input, folder, by ?? ""]);
        return { seconds, ...output };
      },
    },
    (_, folders) => requireSameTable(tableIn(folders.Shoal, "copy"), folders.DuckDB),
  );
  await report({ name, title, rounds, notes: [`Both write the same ${count(checked)} rows, by checksum.`] });
}

/** As DuckDB's types. Gives the number of rows. */
async function requireSameTable(ours: string, theirs: string): Promise<number> {
  const rowsOf = (folder: string): string => `read_parquet(${parquetUnder(folder)}, hive_partitioning = true)`;
  const values = (await query(`DESCRIBE FROM ${rowsOf(theirs)}`)).map(([name, type]) => `"${name}"::${type}`);
  const summaryOf = async (folder: string): Promise<string> =>
    String(await query(`SELECT count(*), sum(hash(${values})) FROM ${rowsOf(folder)}`));
  const [a, b] = [await summaryOf(ours), await summaryOf(theirs)];
  if (a !== b) throw new Error(`Shoal's rows and checksum are ${a}, and DuckDB's ${b}.`);
  return Number.parseInt(a, 10);
}
