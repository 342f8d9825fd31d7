import { availableParallelism, cpus } from "node:os";

const TARGET_WORKER_BYTES = 2e9;

export const count = (value: number): string => Math.round(value).toLocaleString("en-US");
export const megabytes = (bytes: number): string => `${count(bytes / 1e6)} MB`;
const rounded = (seconds: number): string => seconds.toFixed(seconds < 0.2 ? 3 : 2);
export const time = (seconds: number): string => `${rounded(seconds)} s`;
export const timeRange = (seconds: readonly number[]): string =>
  `${rounded(Math.min(...seconds))}, ${time(Math.max(...seconds))}`;
/** Of `speed`, a peer's time over ours. */
export const ratio = (speed: number): string =>
  speed >= 1 ? `${speed.toFixed(2)} times as fast` : `${(1 / speed).toFixed(2)} times as long`;
export const verdict = (met: boolean): string => (met ? "met" : "MISSED");
export const machine = (): string => `${availableParallelism()} cores (${cpus()[0]?.model})`;

/** One row of a table. */
export function line(label: string, cells: string[]): string {
  return label.padEnd(24) + cells.map((cell) => cell.padStart(18)).join("");
}

export function workerMemoryVerdict(peakBytes: number): string {
  return `Each worker under ${megabytes(TARGET_WORKER_BYTES)}: ${verdict(peakBytes < TARGET_WORKER_BYTES)} (${megabytes(peakBytes)})`;
}
