import { createReadStream, existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { createGunzip } from "node:zlib";
import { extract } from "tar-stream";
import type { Benchmark } from "../benchmark.js";
import { count } from "../format.js";
import { cached } from "../inputs.js";
import { ROOT } from "../paths.js";
import { withPeer } from "../peer.js";
import { query, rowsUnder } from "../query.js";
import { report } from "../results.js";
import { requireSameRows } from "../rows.js";
import { withScratch } from "../scratch.js";
import { tableIn, timeJob } from "../shoal.js";
import { parquetUnder } from "../sql.js";
import { takeTurns } from "../turns.js";

const DATA = join(ROOT, "..", "shared", "data", "aemet");
const ARCHIVES = ["daily_2010-2022_subset.tar.gz", "monthly_2010-2022.tar.gz"].map((name) => join(DATA, name));
const INVENTORY = join(DATA, "station_inventory.json");
const PARSING = "parsing alone";

export const weather: Benchmark<"repeats"> = {
  description: "aemet-ingest and aemet-heat-waves on AEMET's real records, against warm Spark",
  flags: { repeats: 3 },

  async run({ repeats }): Promise<void> {
    if (!existsSync(DATA)) return console.log(`AEMET: not measured, because ${DATA} is absent.\n`);
    const unpacked = await cached("aemet", unpack);
    const ingest = (lake: string): ReturnType<typeof timeJob> =>
      timeJob("aemet-ingest", ["--input", ...ARCHIVES, INVENTORY], lake);

    await withPeer(new URL("peer.py", import.meta.url), (spark) =>
      withScratch(async (scratch) => {
        const [lake, tables] = [join(scratch, "lake"), join(scratch, "spark")];
        await ingest(lake);
        await spark.warmUp("ingest", unpacked, INVENTORY, tables);
        const ingests = await withPeer(new URL("parse.py", import.meta.url), (python) =>
          takeTurns(
            repeats,
            {
              Shoal: ingest,
              Spark: (folder) => spark.time("ingest", unpacked, INVENTORY, folder),
              [PARSING]: () => python.time<number>("parse", ARCHIVES, INVENTORY),
            },
            async (round, folders) => {
              const [ours, theirs] = [round.Shoal.counters.read, round[PARSING].result];
              if (ours !== theirs) throw new Error(`Shoal reads ${ours} records, and Python ${theirs}.`);
              return (
                (await requireSameTable("aemet_daily", folders)) + (await requireSameTable("aemet_monthly", folders))
              );
            },
          ),
        );
        await report({
          name: "AEMET ingest",
          title: "Ingest of AEMET's real daily, monthly and station records",
          rounds: ingests.rounds,
          notes: [
            "Spark is given the archives unpacked, is told which files hold what, and reports no unreadable value, which favours it.",
            "Parsing alone is Python's tarfile and json on one core, which find as many records and write nothing.",
            `Shoal and Spark give the same ${count(ingests.checked)} daily and monthly rows, in every column.`,
          ],
        });

        await spark.warmUp("heat_waves", tables, join(scratch, "warm-up"));
        const waves = await takeTurns(
          repeats,
          { Shoal: () => timeJob("aemet-heat-waves", [], lake), Spark: (out) => spark.time("heat_waves", tables, out) },
          async (_, folders) => {
            const ours = await rowsUnder(tableIn(lake, "aemet_heat_waves"));
            requireSameRows("Spark's table of waves", await rowsUnder(join(folders.Spark, "aemet_heat_waves")), ours);
            return ours.length;
          },
        );
        await report({
          name: "Heat waves",
          title: "Heat waves in those records, with their number by year and by province",
          rounds: waves.rounds,
          notes: [`Both find the same ${waves.checked} waves.`],
        });
      }),
    );
  },
};

/** Spark cannot read a tar archive. */
async function unpack(folder: string): Promise<void> {
  for (const archive of ARCHIVES) {
    let files = 0;
    for await (const entry of createReadStream(archive).pipe(createGunzip()).pipe(extract())) {
      const kind = join(folder, basename(dirname(entry.header.name)));
      await mkdir(kind, { recursive: true });
      if (entry.header.type === "file") await writeFile(join(kind, `${files++}.json`), await buffer(entry));
      else entry.resume();
    }
  }
}

/** Gives the number of rows. */
async function requireSameTable(table: string, folders: Record<"Shoal" | "Spark", string>): Promise<number> {
  const [ours, theirs] = [tableIn(folders.Shoal, table), join(folders.Spark, table)].map(
    (folder) => `read_parquet(${parquetUnder(folder)})`,
  );
  const columns = (await query(`DESCRIBE FROM ${ours}`)).map(([name]) => `"${name}"`).join(", ");
  const only = (a: unknown, b: unknown): string =>
    `(SELECT count(*) FROM (SELECT ${columns} FROM ${a} EXCEPT ALL SELECT ${columns} FROM ${b}))`;
  const [[rows, differing] = []] = await query(
    `SELECT count(*), ${only(ours, theirs)} + ${only(theirs, ours)} FROM ${ours}`,
  );
  if (Number(differing) > 0) throw new Error(`Shoal and Spark disagree on ${differing} rows of ${table}.`);
  return Number(rows);
}
