import type { BinaryFormatName, Format, TextFormatName } from "./format.js";
import { PARQUET_EXTENSION } from "./parquet/extension.js";
import type { TextFormat } from "./records/text-format.js";

/** A format is loaded when it is first needed. */
export interface Entry<Loaded> {
  /** Matches the names of its files. */
  readonly extension: RegExp;
  load(): Promise<Loaded>;
}

export const TEXT_FORMATS = {
  csv: { extension: /\.(csv|tsv)$/i, load: async (): Promise<TextFormat> => (await import("./csv/csv.js")).csv },
  json: { extension: /\.(nd)?jsonl?$/i, load: async (): Promise<TextFormat> => (await import("./json/json.js")).json },
  arff: { extension: /\.arff$/i, load: async (): Promise<TextFormat> => (await import("./arff/arff.js")).arff },
  xlsx: { extension: /\.xls[xm]$/i, load: async (): Promise<TextFormat> => (await import("./xlsx/xlsx.js")).xlsx },
  avro: { extension: /\.avro$/i, load: async (): Promise<TextFormat> => (await import("./avro/avro.js")).avro },
} satisfies Record<TextFormatName, Entry<TextFormat>>;

/** `signature` is how a file starts, for one whose name does not tell. */
export const BINARY_FORMATS = {
  parquet: {
    extension: PARQUET_EXTENSION,
    signature: "PAR1\x15",
    load: async (): Promise<Format> => (await import("./parquet/parquet.js")).parquet,
  },
  netcdf: {
    extension: /\.(nc4?|cdf)(\.gz)?$/i,
    signature: "CDF\x01",
    load: async (): Promise<Format> => (await import("./netcdf/netcdf.js")).netcdf,
  },
} satisfies Record<BinaryFormatName, Entry<Format> & { signature: string }>;
