import { execFile } from "node:child_process";
import { mkdir, readFile, symlink } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { assertDefined, indexes } from "../../lib/base/collections.js";
import { KB } from "../../lib/base/sizes.js";
import type { RunSummary } from "../../lib/runs/records.js";
import type { Benchmark } from "./benchmark.js";
import { line, megabytes, time, verdict } from "./format.js";
import { cached, generatedRainfall, generatedTrips } from "./inputs.js";
import { PEAK_AT_EXIT, timeNode } from "./measure.js";
import { withScratch } from "./scratch.js";
import { generatedExamples } from "./selection/inputs.js";
import { SHOAL } from "./shoal.js";
import { scenarioOf } from "./spatial/scenario.js";

const MOST = { time: 12, memory: 1.3 };

function generatedWeather(stations: number): Promise<string> {
  const flags = ["--stations", String(stations), "--years", "12"];
  return cached(`generated-weather-${stations}.json`, (path) =>
    promisify(execFile)(process.execPath, [SHOAL, "generate", "weather", ...flags, "--out", path]),
  );
}

/** The same file under several names, where generating ten times as much would take longer than the run. */
async function copiesOf(file: string, times: number, folder: string): Promise<string> {
  await mkdir(join(folder, "input"));
  for (const copy of indexes(times)) await symlink(file, join(folder, "input", `${copy}.csv`));
  return join(folder, "input");
}

/** For each workload, a run on `times` times its usual input. */
const WORKLOADS: Record<string, (times: number, folder: string) => Promise<string[]>> = {
  "taxi, 10 million trips": async (times, folder) => [
    "taxi-ingest",
    "--input",
    await copiesOf(await generatedTrips(10_000_000), times, folder),
  ],
  "weather, 70 stations": async (times) => ["aemet-ingest", "--input", await generatedWeather(70 * times)],
  "wavelet, 276 points": async (times) => [
    "wavelet",
    "--period",
    "year",
    "--input",
    await generatedRainfall(276 * times),
  ],
  "fire-risk, 10 dates": async (times) => {
    const { file, weatherFlags } = await scenarioOf(200, 10 * times);
    return ["fire-risk", ...weatherFlags, "--dem", file("dem.asc"), "--fuel", file("fuel.geojson")];
  },
  "lshis, 1.1 million rows": async (times) => [
    "select-instances",
    "--selector",
    "lshis",
    "--input",
    await generatedExamples(1_100_000 * times),
  ],
};

interface Figures {
  readonly seconds: number;
  readonly worker: number;
  readonly command: number;
}

function measure(flagsFor: (folder: string) => Promise<string[]>): Promise<Figures> {
  return withScratch(async (folder) => {
    const args = [PEAK_AT_EXIT, SHOAL, "run", ...(await flagsFor(folder)), "--lake", join(folder, "lake"), "--json"];
    const PEAK = join(folder, "peak");
    const { seconds, output } = await timeNode<RunSummary>(args, { ...process.env, PEAK });
    const worker = Math.max(...output.stages.map((stage) => stage.peakMemoryBytes));
    return { seconds, worker, command: Number(await readFile(PEAK, "utf8")) * KB };
  });
}

export const growth: Benchmark<"first" | "last"> = {
  description: `Each workload at its usual size and at ten times that: ${Object.keys(WORKLOADS)
    .map((name, at) => `${at + 1} ${name.split(",")[0]}`)
    .join(", ")}`,
  flags: { first: 1, last: Object.keys(WORKLOADS).length },
  async run({ first, last }) {
    console.log(line("", ["Time", "Memory, a worker", "The command's"]));
    for (const name of Object.keys(WORKLOADS).slice(first - 1, last)) {
      const at = (times: number): Promise<Figures> =>
        measure((folder) => assertDefined(WORKLOADS[name])(times, folder));
      const [usual, large] = [await at(1), await at(10)];
      const cells = ({ seconds, worker, command }: Figures): string[] => [
        time(seconds),
        megabytes(worker),
        megabytes(command),
      ];
      const judged = (ratio: number, most: number): string => `${ratio.toFixed(2)}: ${verdict(ratio <= most)}`;
      console.log(line(name, cells(usual)));
      console.log(line("  ten times that", cells(large)));
      console.log(
        line("  ratio", [
          judged(large.seconds / usual.seconds, MOST.time),
          judged(large.worker / usual.worker, MOST.memory),
          (large.command / usual.command).toFixed(2),
        ]),
      );
    }
  },
};
