import type { ExportFormat } from "./export/export-format.js";
import type { Entry } from "./registry.js";

export const EXPORT_FORMATS: Record<string, Entry<ExportFormat>> = {
  csv: { extension: /\.csv$/i, load: async () => (await import("./export/csv.js")).csv },
  jsonl: { extension: /\.(jsonl|ndjson)$/i, load: async () => (await import("./export/jsonl.js")).jsonl },
  arff: { extension: /\.arff$/i, load: async () => (await import("./arff/write.js")).arffFile },
  parquet: { extension: /\.parquet$/i, load: async () => (await import("./export/parquet.js")).parquet },
  geojson: { extension: /\.geojson$/i, load: async () => (await import("./export/geojson.js")).geojson },
  asc: { extension: /\.asc$/i, load: async () => (await import("./ascii-grid/write.js")).asciiGrid },
  geotiff: { extension: /\.tiff?$/i, load: async () => (await import("./geotiff/write.js")).geotiff },
  netcdf: { extension: /\.nc$/i, load: async () => (await import("./netcdf/write.js")).netcdfExport },
};
