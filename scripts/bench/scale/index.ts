import { stat } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { RATES, type Rates } from "../../../dist/lib/cost/model/rates.js";
import { type ModelledRun, modelRun } from "../../../dist/lib/cost/model/run.js";
import { costOf, type Machine, totalUsage, type Usage } from "../../../dist/lib/cost/usage.js";
import { localEnvironment } from "../../../dist/lib/launch/environment.js";
import { jobSource } from "../../../dist/lib/launch/job-module.js";
import { planRun } from "../../../dist/lib/runs/handlers/planning.js";
import { Stores } from "../../../dist/lib/storage/stores.js";
import { assertDefined, sumOf } from "../../../lib/base/collections.js";
import { GB, MB } from "../../../lib/base/sizes.js";
import type { Benchmark } from "../benchmark.js";
import { count, line, time } from "../format.js";
import { generatedTrips } from "../inputs.js";
import { withPeer } from "../peer.js";
import { withScratch } from "../scratch.js";
import { timeJob } from "../shoal.js";
import { generatedRecords, syntheticFiles } from "./inputs.js";

const JOBS = fileURLToPath(new URL("jobs.ts", import.meta.url));
const MACHINE: Machine = { memoryBytes: 2 * GB, diskBytes: 4 * GB, architecture: "arm64" };
const CONCURRENCY = 1000;
/** List prices of EMR Serverless, x86, with 4 GB for each core. */
const EMR_USD_PER_CORE_SECOND = (0.052624 + 4 * 0.0057785) / 3600;
const CLOUDSORT_USD_PER_TB = 0.97;

interface Work {
  readonly job: string;
  /** A real input, of a size that runs here. */
  readonly sample: string;
  readonly rates: Rates;
  /** Spark's, measured here. */
  readonly bytesPerCoreSecond?: number;
}

async function model(
  { job, rates }: Work,
  input: string,
  lake: string,
): Promise<ModelledRun & { planSeconds: number }> {
  const environment = localEnvironment({ lake, source: await jobSource(JOBS) });
  const stores = await Stores.open(lake);
  const started = performance.now();
  const { plan } = await planRun({ job, params: { input: [input] }, tuning: {} }, environment, stores);
  const planSeconds = (performance.now() - started) / 1000;
  return { ...modelRun({ plan, machine: MACHINE, rates }, stores.traffic, CONCURRENCY), planSeconds };
}

/** Shows how far the rates hold: what each stage takes one worker here, beside what the model says. */
async function checkRates(work: Work): Promise<void> {
  await withScratch(async (lake) => {
    const { summary } = await timeJob(work.job, ["--jobs", JOBS, "--input", work.sample, "--workers", "1"], lake);
    for (const modelled of (await model(work, work.sample, lake)).stages) {
      const measured = summary.stages.find(({ label }) => label === modelled.label);
      if (!measured) continue;
      const bytes = (modelled.traffic.bytesWritten / measured.bytesWritten).toFixed(2);
      console.log(
        line(`${work.job}: ${modelled.label.split(/[ ,]/)[0]}`, [
          time(measured.seconds),
          time(modelled.computeSeconds),
          bytes,
        ]),
      );
    }
  });
}

async function sparkSortRate(records: string): Promise<number> {
  const small = await generatedRecords(2e7);
  const { seconds } = await withScratch((folder) =>
    withPeer(new URL("peer.py", import.meta.url), async (spark) => {
      await spark.warmUp("sort_records", small, folder);
      return spark.time("sort_records", records, folder);
    }),
  );
  return (await stat(records)).size / seconds / availableParallelism();
}

const usd = (usage: Usage): string => `$${costOf(usage, true).usd.toFixed(2)}`;

export const scale: Benchmark<"megabytes" | "sparkIngestRate"> = {
  description: "The model of a stack: checks its rates, and gives the taxi year and sorts of 1 and 10 TB",
  // Spark's rate, in KB for each core and second, is what the ingest benchmark measures.
  flags: { megabytes: 500, sparkIngestRate: 17_000 },
  async run({ megabytes, sparkIngestRate }) {
    const records = await generatedRecords(megabytes * 1e6);
    const taxi: Work = {
      job: "taxi-ingest",
      sample: await generatedTrips(10_000_000),
      rates: { ...RATES, packing: 0.24 },
      bytesPerCoreSecond: sparkIngestRate * 1e3,
    };
    const sort: Work = {
      job: "sort-records",
      sample: records,
      // Two columns of random text: nothing to convert, and nothing to compress.
      rates: { ...RATES, parse: 280 * MB, read: 180 * MB, regroup: 260 * MB, write: 160 * MB, packing: 1.05 },
      bytesPerCoreSecond: await sparkSortRate(records),
    };
    console.log(line("One worker here", ["Measured", "Modelled", "Bytes, model/real"]));
    for (const work of [taxi, sort]) await checkRates(work);
    console.log(`\nSpark sorts ${count(assertDefined(sort.bytesPerCoreSecond) / 1e3)} KB for each core and second.`);

    console.log(`\nModelled, on up to ${CONCURRENCY} arm64 workers of 2 GB:`);
    const cases = [
      ["Taxi year, 33 GB", taxi, 12, 33e9],
      ["The same, 100,000 files", taxi, 100_000, 33e9],
      ["Sort, 1 TB", sort, 500, 1e12],
      ["Sort, 10 TB", sort, 5000, 1e13],
    ] as const;
    console.log(
      line("", ["Tasks", "Requests", "Time", "Dollars", "Lambda's part", "EMR Serverless", "Planning, here"]),
    );
    for (const [name, work, files, bytes] of cases) {
      const run = await withScratch(async (folder) =>
        model(work, await syntheticFiles(folder, work.sample, files, bytes), folder),
      );
      const { requests, usd: dollars } = costOf(run.usage, true);
      const emr = (bytes / assertDefined(work.bytesPerCoreSecond)) * EMR_USD_PER_CORE_SECOND;
      const lambda = totalUsage([{ ...run.usage, gets: 0, puts: 0, transitions: 0 }]);
      console.log(
        line(name, [
          count(sumOf(run.stages, ({ tasks }) => tasks)),
          count(requests),
          time(run.seconds),
          usd(run.usage),
          usd(lambda),
          `$${emr.toFixed(2)}`,
          time(run.planSeconds),
        ]),
      );
      if (bytes === 1e12)
        console.log(
          `  Under CloudSort's $${CLOUDSORT_USD_PER_TB}: ${dollars < CLOUDSORT_USD_PER_TB ? "met" : "MISSED"}. ${run.stages.map((stage) => `${stage.label}: ${count(stage.tasks)} tasks, ${usd(stage.usage)}`).join("; ")}`,
        );
    }
  },
};
