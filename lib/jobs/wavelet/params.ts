import { inputPaths, textParams, z } from "../../index.js";
import { PERIOD_MONTHS, STEP_MONTHS } from "./calendar.js";

export const waveletParams = z
  .object({
    input: inputPaths("CSV, JSON, Parquet or NetCDF: files, folders or s3:// prefixes").optional(),
    table: z.string().optional().describe("A table to read, in place of --input"),
    period: z.enum(["month", "semester", "year", "all"]).describe("Each location has a series for each of these"),
    step: z.enum(["day", "month", "quarter", "year"]).default("day").describe("The time between samples"),
    id: z.array(z.string()).optional().describe("The column, or columns, that name a location"),
    time: z.string().optional().describe("The column of dates"),
    value: z.string().optional().describe("The column of values, or a NetCDF file's variable"),
    wide: z.boolean().default(false).describe("Each column but the dates is a location"),
    start: z.iso.date().optional().describe("The date of the first number in a file of bare numbers"),
    missing: z.number().optional().describe("A value that stands for no data, such as -9999.9"),
    fill: z.enum(["zero", "linear"]).optional().describe("Fill gaps, and do not skip their series"),
    dj: z.number().min(0.01).max(4).default(0.25).describe("The spacing of the scales, in octaves"),
    pad: z.boolean().default(false).describe("Add zeros up to a power of two"),
    power: z.boolean().default(true).describe("the table wavelet_power"),
    ...textParams,
  })
  .refine(({ input, table }) => (input === undefined) !== (table === undefined), "give either --input or --table")
  .refine(({ wide, id, value }) => !wide || (id ?? value) === undefined, "--wide takes neither --id nor --value")
  .refine(
    ({ period, step }) => period === "all" || PERIOD_MONTHS[period] >= STEP_MONTHS[step],
    "--step is longer than --period",
  );

export type WaveletParams = z.output<typeof waveletParams>;
