import { writeFile } from "node:fs/promises";
import { z } from "../index.js";

/** Makes input of any size for a workload. The same parameters always give the same file. */
export interface Generator<Schema extends z.ZodObject = z.ZodObject> {
  readonly name: string;
  readonly description: string;
  readonly params: Schema;
  write(path: string, params: z.output<Schema>): Promise<void>;
}

function generator<Schema extends z.ZodObject>(definition: Generator<Schema>): Generator {
  return definition as Generator;
}

export const GENERATORS: readonly Generator[] = [
  generator({
    name: "taxi",
    description: "Generated taxi trips, as CSV in the DEBS 2015 layout, about 3.5% of them dirty",
    params: z.object({
      rows: z.number().int().min(0).default(200_000).describe("How many trips"),
      seed: z.number().int().min(0).default(1).describe("Another seed gives other trips"),
      start: z.iso.date().default("2013-01-01").describe("The first day"),
      days: z.number().int().min(1).optional().describe("How many days they span. Default: as in 2013, 474,000 a day"),
    }),
    write: async (path, params) => writeFile(path, (await import("./taxi/generator/index.js")).generateTrips(params)),
  }),
  generator({
    name: "rainfall",
    description: "Generated daily rainfall on a grid, as CSV in the TRMM layout",
    params: z.object({
      points: z.number().int().min(1).default(28).describe("How many grid points"),
      years: z.number().int().min(1).default(15).describe("How many years"),
      startYear: z.number().int().min(1000).default(1999).describe("The first year"),
      seed: z.number().int().min(0).default(1).describe("Another seed gives other rain"),
    }),
    write: async (path, params) => writeFile(path, (await import("./wavelet/generator.js")).generateRainfall(params)),
  }),
];
