import type { Benchmark } from "../benchmark.js";
import { count, line, machine, megabytes, time, workerMemoryVerdict } from "../format.js";
import { generatedRainfall, RAINFALL } from "../inputs.js";
import { bytesUnder, query } from "../query.js";
import { withScratch } from "../scratch.js";
import { type JobRun, tableIn, timeJob } from "../shoal.js";
import { parquetUnder } from "../sql.js";

const PUBLISHED_POINTS = 2760;
// From a master's thesis at the Universidade Federal de Mato Grosso, 2016. Times are in seconds.
const PUBLISHED = [
  { period: "month", perYear: 12, series: 501_222, bytes: 3.8e9, java: 5628, hadoop: 382, spark: 181 },
  { period: "semester", perYear: 2, series: 85_702, bytes: 7.3e9, java: 1992, hadoop: 587, spark: 346 },
  { period: "year", perYear: 1, series: 44_150, bytes: 8.1e9, java: 1906, hadoop: 668, spark: 380 },
] as const;

interface Result extends JobRun {
  published: (typeof PUBLISHED)[number];
  series: number;
  skipped: number;
  bytes: number;
}

export const waveletPublished: Benchmark<"points"> = {
  description: "wavelet by month, semester and year of generated rainfall, beside the published times",
  flags: { points: PUBLISHED_POINTS },

  async run({ points }): Promise<void> {
    const input = await generatedRainfall(points);
    const results: Result[] = [];
    for (const published of PUBLISHED) {
      const run = await runPeriod(input, published.period);
      console.error(`By ${published.period}: ${time(run.seconds)}`);
      const expected = points * RAINFALL.years * published.perYear;
      if (run.series + run.skipped !== expected) {
        throw new Error(`Expected ${expected} series, but ${run.series} were written and ${run.skipped} skipped.`);
      }
      results.push({ ...run, published });
    }
    console.log(report(points, results));
  },
};

function runPeriod(input: string, period: string): Promise<Omit<Result, "published">> {
  return withScratch(async (lake) => {
    const run = await timeJob("wavelet", ["--input", input, "--period", period], lake);
    const series = await countRows(tableIn(lake, "wavelet_power"));
    const skipped = await countRows(tableIn(lake, "wavelet_skipped"));
    return { ...run, series, skipped, bytes: await bytesUnder(tableIn(lake, "*")) };
  });
}

async function countRows(folder: string): Promise<number> {
  const files = parquetUnder(folder);
  // An empty table may have no file, which read_parquet refuses.
  if ((await query(`FROM glob(${files})`)).length === 0) return 0;
  const [[rows] = []] = await query(`SELECT count(*) FROM read_parquet(${files})`);
  return Number(rows);
}

function report(points: number, results: Result[]): string {
  const row = (label: string, cell: (result: Result) => string): string => line(label, results.map(cell));
  return [
    `Wavelets of generated rainfall, ${count(points)} points over ${RAINFALL.years} years, on ${machine()}; one run of each`,
    "",
    row("Shoal", ({ published }) => published.period),
    row("  Series", ({ series }) => count(series)),
    row("  Series skipped", ({ skipped }) => count(skipped)),
    row("  Time", ({ seconds }) => time(seconds)),
    row("  Parquet written", ({ bytes }) => megabytes(bytes)),
    row("  Peak memory, a worker", ({ peakMemoryBytes }) => megabytes(peakMemoryBytes)),
    "Published",
    row("  Series", ({ published }) => count(published.series)),
    row("  Sequential Java", ({ published }) => `${count(published.java)} s`),
    row("  Hadoop", ({ published }) => `${count(published.hadoop)} s`),
    row("  Spark 1.4", ({ published }) => `${count(published.spark)} s`),
    row("  Text written", ({ published }) => megabytes(published.bytes)),
    "",
    `The published runs are of 2016, on other hardware (20 machines, up to 60 cores) and on real rainfall at about ${count(PUBLISHED_POINTS)} points.`,
    workerMemoryVerdict(Math.max(...results.map((result) => result.peakMemoryBytes))),
  ].join("\n");
}
