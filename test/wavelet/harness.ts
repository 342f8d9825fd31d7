import type { RunOptions } from "shoal";
import { wavelet } from "../../dist/lib/jobs/index.js";
import { newLake } from "../support/lake.js";

export const dayAfter = (start: string, days: number) =>
  new Date(Date.parse(start) + days * 86_400_000).toJSON().slice(0, 10);

export async function runWavelet(params: object, options?: RunOptions, lake = newLake()) {
  const run = await lake.run(wavelet, params as never, options);
  // biome-ignore lint/suspicious/noExplicitAny: rows of any shape
  const read = (table: string): Promise<any[]> => lake.query(`FROM wavelet_${table} ORDER BY ALL`);
  return { ...run, lake, read };
}
