import { count, line, machine, megabytes, time, timeRange, verdict } from "../format.js";
import { RAINFALL } from "../inputs.js";
import { median } from "../measure.js";
import type { JobRun } from "../shoal.js";
import { type Agreement, TOLERANCE } from "./agreement.js";
import type { SparkSession } from "./spark.js";

const TARGET_RATIO = 5;

export interface Trial extends Agreement {
  shoal: JobRun;
  sparkSeconds: number;
}

export function report(points: number, trials: Trial[], session: SparkSession): string {
  const largest = (amount: (trial: Trial) => number): number => Math.max(...trials.map(amount));
  const shoal = trials.map((trial) => trial.shoal.seconds);
  const spark = trials.map((trial) => trial.sparkSeconds);
  const ratio = median(spark) / median(shoal);
  const shoalMemory = largest((trial) => trial.shoal.peakMemoryBytes);
  const series = count(largest((trial) => trial.series));
  const error = largest((trial) => trial.largestError).toExponential(1);
  return [
    `Wavelets by year of generated rainfall, ${count(points)} points over ${RAINFALL.years} years, on ${machine()}; runs of each: ${trials.length}`,
    "",
    line("", ["Shoal", `Spark ${session.version}`]),
    line("Median time", [time(median(shoal)), time(median(spark))]),
    line("Fastest, slowest", [timeRange(shoal), timeRange(spark)]),
    line("Start-up", ["included", `+ ${time(session.startUpSeconds)}`]),
    line("Warm-up", ["none", `+ ${time(session.warmUpSeconds)}`]),
    line("Peak memory, a process", [megabytes(shoalMemory), megabytes(session.peakMemoryBytes)]),
    "",
    "Shoal writes all three tables. Spark writes only wavelet_power and looks for no gaps or duplicates, which favours it.",
    "Spark's memory is that of its JVM, without the Python workers.",
    `Both give the same ${series} series, within ${error} of a series' largest power (allowed: ${TOLERANCE.toExponential()}).`,
    "",
    `At least ${TARGET_RATIO} times as fast as warm Spark: ${verdict(ratio >= TARGET_RATIO)} (${ratio.toFixed(2)} times)`,
  ].join("\n");
}
