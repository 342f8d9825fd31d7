import { count, line, machine, megabytes, time, timeRange, verdict, workerMemoryVerdict } from "../format.js";
import { median } from "../measure.js";
import { COUNTERS } from "./counters.js";
import type { Trial } from "./trial.js";

const TARGET_RATIO = 1.5;

const medianSeconds = (trials: Trial[]): number => median(trials.map((trial) => trial.seconds));
const peakMemory = (trials: Trial[]): number => Math.max(...trials.map((trial) => trial.peakMemoryBytes));

/** For trials that have been found to agree. */
export function report(rows: number, shoal: Trial[], peer: Trial[]): string {
  const compare = (label: string, cell: (trials: Trial[]) => string): string => line(label, [cell(shoal), cell(peer)]);
  const ratio = medianSeconds(shoal) / medianSeconds(peer);
  return [
    `Ingest of ${count(rows)} generated trips on ${machine()}; runs of each: ${shoal.length}`,
    "",
    line("", ["Shoal", "One DuckDB"]),
    compare("Median time", (trials) => time(medianSeconds(trials))),
    compare("Fastest, slowest", (trials) => timeRange(trials.map((trial) => trial.seconds))),
    compare("Rows a second", (trials) => count(rows / medianSeconds(trials))),
    compare("Table size", (trials) => megabytes(median(trials.map((trial) => trial.table.bytes)))),
    compare("Files", (trials) => count(median(trials.map((trial) => trial.table.files)))),
    compare("Peak memory, a process", (trials) => megabytes(peakMemory(trials))),
    "",
    "The tables have the same checksum, and the counts agree:",
    ...COUNTERS.map((name) => line(`  ${name}`, [count(shoal[0]?.counters[name] ?? 0)])),
    "",
    `Within ${TARGET_RATIO} times one DuckDB: ${verdict(ratio <= TARGET_RATIO)} (${ratio.toFixed(2)} times)`,
    workerMemoryVerdict(peakMemory(shoal)),
  ].join("\n");
}
