import { join } from "node:path";
import { timeNode } from "./measure.js";
import { ROOT } from "./paths.js";

export interface JobRun {
  seconds: number;
  counters: Record<string, number>;
  /** Of the largest worker. */
  peakMemoryBytes: number;
}

interface RunOutput {
  counters: Record<string, number>;
  stages: { peakMemoryBytes: number }[];
}

/** Times the whole `shoal run` command. */
export async function timeJob(job: string, flags: string[], lake: string): Promise<JobRun> {
  const args = [join(ROOT, "bin", "shoal.js"), "run", job, ...flags, "--lake", lake, "--json"];
  const { seconds, output } = await timeNode<RunOutput>(args);
  const peakMemoryBytes = Math.max(...output.stages.map((stage) => stage.peakMemoryBytes));
  return { seconds, counters: output.counters, peakMemoryBytes };
}

export function tableIn(lake: string, table: string): string {
  return join(lake, "tables", table);
}
