import type { Format } from "./format.js";
import type { TextFormat } from "./text/text-format.js";

// Each format is loaded when a run first needs it.

interface Entry<Loaded> {
  /** Matches the names of its files. */
  readonly extension: RegExp;
  load(): Promise<Loaded>;
}

const entry = <Loaded>(extension: RegExp, load: () => Promise<Loaded>): Entry<Loaded> => ({ extension, load });

export const TEXT_FORMATS = {
  csv: entry<TextFormat>(/\.(csv|tsv)$/i, async () => (await import("./csv/csv.js")).csv),
  json: entry<TextFormat>(/\.(json|jsonl|ndjson)$/i, async () => (await import("./json/json.js")).json),
};

export type TextFormatName = keyof typeof TEXT_FORMATS;

const FORMATS = {
  text: async (): Promise<Format> => (await import("./text/text.js")).text,
  parquet: async (): Promise<Format> => (await import("./parquet/parquet.js")).parquet,
};

export type FormatName = keyof typeof FORMATS;

export function loadFormat(name: FormatName): Promise<Format> {
  return FORMATS[name]();
}
