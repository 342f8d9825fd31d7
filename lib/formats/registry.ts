import type { ExportFormat } from "./export/export-format.js";
import type { Format } from "./format.js";
import type { TextFormat } from "./text/text-format.js";

/** A format is loaded when it is first needed. */
interface Entry<Loaded> {
  /** Matches the names of its files. */
  readonly extension: RegExp;
  load(): Promise<Loaded>;
}

export const TEXT_FORMATS = {
  csv: { extension: /\.(csv|tsv)$/i, load: async (): Promise<TextFormat> => (await import("./csv/csv.js")).csv },
  json: { extension: /\.(nd)?jsonl?$/i, load: async (): Promise<TextFormat> => (await import("./json/json.js")).json },
  arff: { extension: /\.arff$/i, load: async (): Promise<TextFormat> => (await import("./arff/arff.js")).arff },
} satisfies Record<string, Entry<TextFormat>>;

/** `signature` is how a file starts, for one whose name does not tell. */
export const BINARY_FORMATS = {
  parquet: {
    extension: /\.(parquet|parq|pq)$/i,
    signature: "PAR1\x15",
    load: async (): Promise<Format> => (await import("./parquet/parquet.js")).parquet,
  },
  netcdf: {
    extension: /\.(nc4?|cdf)(\.gz)?$/i,
    signature: "CDF\x01",
    load: async (): Promise<Format> => (await import("./netcdf/netcdf.js")).netcdf,
  },
} satisfies Record<string, Entry<Format> & { signature: string }>;

export const EXPORT_FORMATS: Record<string, Entry<ExportFormat>> = {
  csv: { extension: /\.csv$/i, load: async () => (await import("./export/csv.js")).csv },
  jsonl: { extension: /\.(jsonl|ndjson)$/i, load: async () => (await import("./export/jsonl.js")).jsonl },
  arff: { extension: /\.arff$/i, load: async () => (await import("./arff/write.js")).arffFile },
  parquet: { extension: /\.parquet$/i, load: async () => (await import("./export/parquet.js")).parquet },
  geojson: { extension: /\.geojson$/i, load: async () => (await import("./vector/write-geojson.js")).geojson },
  asc: { extension: /\.asc$/i, load: async () => (await import("./ascii-grid/write.js")).asciiGrid },
  geotiff: { extension: /\.tiff?$/i, load: async () => (await import("./geotiff/write.js")).geotiff },
  netcdf: { extension: /\.nc$/i, load: async () => (await import("./netcdf/write.js")).netcdfExport },
};

export type TextFormatName = keyof typeof TEXT_FORMATS;
export type BinaryFormatName = keyof typeof BINARY_FORMATS;

/** `text` reads all the text formats, and `mixed` reads each file in the format that it has. */
export type FormatName = BinaryFormatName | "text" | "mixed" | "raster" | "vector" | "postgres";

export async function loadFormat(name: FormatName): Promise<Format> {
  if (name === "text") return (await import("./text/text.js")).text;
  if (name === "mixed") return (await import("./mixed/mixed.js")).mixed;
  if (name === "raster") return (await import("./raster/raster.js")).raster;
  if (name === "vector") return (await import("./vector/vector.js")).vector;
  if (name === "postgres") return (await import("../connectors/postgres/postgres.js")).postgres;
  return BINARY_FORMATS[name].load();
}
