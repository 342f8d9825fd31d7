import { join } from "node:path";
import type { RunSummary } from "../../lib/runs/records.js";
import { timeNode } from "./measure.js";
import { ROOT } from "./paths.js";

export const SHOAL = join(ROOT, "bin", "shoal.js");

export interface JobRun {
  seconds: number;
  counters: Record<string, number>;
  /** Of the largest worker. */
  peakMemoryBytes: number;
  summary: RunSummary;
}

/** Times the whole `shoal run` command. */
export async function timeJob(job: string, flags: string[], lake: string): Promise<JobRun> {
  const args = [SHOAL, "run", job, ...flags, "--lake", lake, "--json"];
  const { seconds, output } = await timeNode<RunSummary>(args);
  const peakMemoryBytes = Math.max(...output.stages.map((stage) => stage.peakMemoryBytes));
  return { seconds, counters: output.counters, peakMemoryBytes, summary: output };
}

export function tableIn(lake: string, table: string): string {
  return join(lake, "tables", table);
}
