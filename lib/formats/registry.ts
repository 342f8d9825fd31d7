import type { Format } from "./format.js";

/** Each format is loaded when a run first needs it. */
const FORMATS = {
  csv: async (): Promise<Format> => (await import("./csv/csv.js")).csv,
  parquet: async (): Promise<Format> => (await import("./parquet/parquet.js")).parquet,
};

export type FormatName = keyof typeof FORMATS;

export function loadFormat(name: FormatName): Promise<Format> {
  return FORMATS[name]();
}
