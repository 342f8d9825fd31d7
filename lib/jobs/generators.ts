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
    name: "weather",
    description: "Generated daily and monthly records of made-up stations, as JSON in AEMET's forms",
    params: z.object({
      stations: z.number().int().min(1).default(6).describe("How many stations"),
      years: z.number().int().min(1).max(1000).default(10).describe("How many years"),
      startYear: z.number().int().min(1000).max(9000).default(2013).describe("The first year"),
      seed: z.number().int().min(0).default(1).describe("Another seed gives other weather"),
    }),
    write: async (path, params) => writeFile(path, (await import("./weather/generator.js")).generateRecords(params)),
  }),
  generator({
    name: "examples",
    description: "Generated examples to classify, as CSV: each class is a few Gaussian clusters",
    params: z.object({
      rows: z.number().int().min(0).default(10_000).describe("How many examples"),
      features: z.number().int().min(1).max(4000).default(28).describe("How many features each has"),
      classes: z.number().int().min(1).max(1000).default(2).describe("How many classes"),
      seed: z.number().int().min(0).default(1).describe("Another seed gives other examples"),
    }),
    write: async (path, params) => writeFile(path, (await import("./selection/generator.js")).generateExamples(params)),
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
  generator({
    name: "shop",
    description:
      "A folder of a generated shop's click events and changes to its customers, with a file of each for each day",
    params: z.object({
      days: z.number().int().min(1).default(5).describe("How many days, from 2025-01-01"),
      clicks: z.number().int().min(100).max(2_000_000).default(20_000).describe("About how many events each day"),
      customers: z.number().int().min(10).default(2000).describe("How many customers on the first day"),
      seed: z.number().int().min(0).default(1).describe("Another seed gives other events"),
    }),
    write: async (path, params) => (await import("./shop/generator.js")).generateShop(path, params),
  }),
  generator({
    name: "fire-risk",
    description: "A folder of generated terrain, weather stations, observations and fuel polygons",
    params: z.object({
      columns: z.number().int().min(3).default(400).describe("The width of the terrain, in cells"),
      rows: z.number().int().min(3).default(420).describe("Its height"),
      resolution: z.number().positive().default(500).describe("The side of a cell, in metres"),
      stations: z.number().int().min(1).default(80).describe("How many stations"),
      polygons: z.number().int().min(1).default(1000).describe("About how many fuel polygons"),
      start: z.iso.date().default("2014-08-01").describe("The first day"),
      days: z.number().int().min(1).default(3).describe("How many days"),
      seed: z.number().int().min(0).default(1).describe("Another seed gives other land and weather"),
    }),
    write: async (path, params) => (await import("./fire-risk/generator/index.js")).generateScenario(path, params),
  }),
];
