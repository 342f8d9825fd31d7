import { availableParallelism, cpus } from "node:os";
import { median } from "../measure.js";
import { COUNTERS } from "./counters.js";
import type { Trial } from "./trial.js";

const TARGET_RATIO = 1.5;
const TARGET_WORKER_BYTES = 2e9;

const count = (value: number): string => Math.round(value).toLocaleString("en-US");
const megabytes = (bytes: number): string => `${count(bytes / 1e6)} MB`;
const verdict = (met: boolean): string => (met ? "met" : "MISSED");
const medianSeconds = (trials: Trial[]): number => median(trials.map((trial) => trial.seconds));
const peakMemory = (trials: Trial[]): number => Math.max(...trials.map((trial) => trial.peakMemoryBytes));
const line = (label: string, cells: string[]): string =>
  label.padEnd(24) + cells.map((cell) => cell.padStart(18)).join("");

/** For trials that have been found to agree. */
export function report(rows: number, shoal: Trial[], peer: Trial[]): string {
  const compare = (label: string, cell: (trials: Trial[]) => string): string => line(label, [cell(shoal), cell(peer)]);
  const ratio = medianSeconds(shoal) / medianSeconds(peer);
  return [
    `Ingest of ${count(rows)} generated trips on ${availableParallelism()} cores (${cpus()[0]?.model}); runs of each: ${shoal.length}`,
    "",
    line("", ["Shoal", "One DuckDB"]),
    compare("Median time", (trials) => `${medianSeconds(trials).toFixed(2)} s`),
    compare("Fastest, slowest", (trials) => {
      const seconds = trials.map((trial) => trial.seconds);
      return `${Math.min(...seconds).toFixed(2)}, ${Math.max(...seconds).toFixed(2)} s`;
    }),
    compare("Rows a second", (trials) => count(rows / medianSeconds(trials))),
    compare("Table size", (trials) => megabytes(median(trials.map((trial) => trial.table.bytes)))),
    compare("Files", (trials) => count(median(trials.map((trial) => trial.table.files)))),
    compare("Peak memory, a process", (trials) => megabytes(peakMemory(trials))),
    "",
    "The tables have the same checksum, and the counts agree:",
    ...COUNTERS.map((name) => line(`  ${name}`, [count(shoal[0]?.counters[name] ?? 0)])),
    "",
    `Within ${TARGET_RATIO} times one DuckDB: ${verdict(ratio <= TARGET_RATIO)} (${ratio.toFixed(2)} times)`,
    `Each worker under ${megabytes(TARGET_WORKER_BYTES)}: ${verdict(peakMemory(shoal) < TARGET_WORKER_BYTES)} (${megabytes(peakMemory(shoal))})`,
  ].join("\n");
}
