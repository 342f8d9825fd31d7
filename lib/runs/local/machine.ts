import { availableParallelism, hostname, totalmem } from "node:os";
import { GB } from "../../base/sizes.js";
import type { Machine } from "../../cost/usage.js";
import type { Driver } from "../records.js";

/** The same as a stack's default. */
export const DEFAULT_MEMORY_BYTES = 2 * GB;

export function localMachine(memoryBytes: number = DEFAULT_MEMORY_BYTES): Machine {
  return { memoryBytes, diskBytes: 0, architecture: "x64" };
}

/** One for each core, as far as memory allows. */
export function defaultWorkers({ memoryBytes }: Machine): number {
  return Math.max(1, Math.min(availableParallelism(), Math.floor(totalmem() / memoryBytes)));
}

export function thisProcess(): Driver {
  return { kind: "process", host: hostname(), pid: process.pid };
}
