import { deepStrictEqual } from "node:assert";
import { fileURLToPath } from "node:url";
import { sumOf } from "../../../lib/base/collections.js";
import { MB } from "../../../lib/base/sizes.js";
import type { Benchmark } from "../benchmark.js";
import { count, line, megabytes, time } from "../format.js";
import { cached } from "../inputs.js";
import { query } from "../query.js";
import { withScratch } from "../scratch.js";
import { tableIn, timeJob } from "../shoal.js";
import { parquetUnder, quote } from "../sql.js";

const JOBS = fileURLToPath(new URL("jobs.ts", import.meta.url));
const KEYS = 1_000_000;
/** Two numbers, and 96 hexadecimal digits that do not compress. */
const ROW_BYTES = 8 + 8 + 96;

/** Nine rows in ten have the key 7, and one text in ten comes twice. */
function factsQuery(rows: number): string {
  const digits = (salt: number): string => `printf('%016x', hash(id % ${Math.floor(rows * 0.9)} * 8 + ${salt}))`;
  return `SELECT id, if(id % 10 = 0, (hash(id) % ${KEYS})::BIGINT, 7) AS key, ${[1, 2, 3, 4, 5, 6].map(digits).join(" || ")} AS text
    FROM range(${rows}) AS numbers(id)`;
}

const written = (name: string, rows: string): Promise<string> =>
  cached(name, (path) => query(`COPY (${rows}) TO ${quote(path)} (FORMAT parquet)`));

export const beyondMemory: Benchmark<"memory" | "times"> = {
  description: "A join with 90% of its rows on one key, a sort and a distinct, on several times a worker's memory (MB)",
  flags: { memory: 512, times: 5 },
  async run({ memory, times }) {
    const rows = Math.ceil((memory * MB * times) / ROW_BYTES);
    const facts = await written(`generated-facts-${rows}.parquet`, factsQuery(rows));
    const keys = await written(
      "generated-keys.parquet",
      `SELECT key, key * 3 AS weight FROM range(${KEYS}) AS numbers(key)`,
    );
    // For each job: a checksum of its table, and the same from the input alone.
    const checks = {
      "hot-join": ["count(*), sum(hash(id, text, weight))", "count(*), sum(hash(id, text, key * 3))"],
      sort: ["count(*), sum(hash(id, key, text))", "count(*), sum(hash(id, key, text))"],
      distinct: [
        "count(*), sum(hash(text))",
        `count(*) FILTER (id < ${Math.floor(rows * 0.9)}), sum(hash(text)) FILTER (id < ${Math.floor(rows * 0.9)})`,
      ],
    };
    console.log(`${count(rows)} generated rows, ${megabytes(rows * ROW_BYTES)}, with --memory ${memory}MB\n`);
    console.log(line("", ["Time", "Tasks", "Split", "Memory, a worker"]));
    for (const [job, [found, expected]] of Object.entries(checks)) {
      await withScratch(async (lake) => {
        const flags = ["--jobs", JOBS, "--facts", facts, "--keys", keys, "--memory", `${memory}MB`];
        const { seconds, peakMemoryBytes, summary } = await timeJob(job, flags, lake);
        const table = parquetUnder(tableIn(lake, "result"));
        deepStrictEqual(
          await query(`SELECT ${found} FROM ${table}`),
          await query(`SELECT ${expected} FROM ${quote(facts)}`),
        );
        if (job === "sort") await requireSorted(table);
        const [tasks, splits] = [
          sumOf(summary.stages, (stage) => stage.tasks),
          sumOf(summary.stages, (stage) => stage.splits ?? 0),
        ];
        console.log(line(job, [time(seconds), count(tasks), count(splits), megabytes(peakMemoryBytes)]));
      });
    }
  },
};

/** Taken in the order of their first rows, the files must hold every row in order. */
async function requireSorted(table: string): Promise<void> {
  const files = await query(
    `SELECT filename FROM read_parquet(${table}, filename = true) GROUP BY 1 ORDER BY min(text)`,
  );
  const rows = `read_parquet([${files.map(([name]) => quote(String(name)))}])`;
  deepStrictEqual(
    await query(`SELECT count(*) FROM (FROM ${rows} SELECT text < lag(text) OVER () AS falls) WHERE falls`),
    [[0n]],
  );
}
