import { dirname, posix, resolve } from "node:path";
import { plainName } from "../../index.js";
import type { FileType } from "./declaration.js";

const PACKED = /\.(gz|zst|tgz|tar|zip)$/i;

const EXTENSIONS: Readonly<Record<FileType, RegExp>> = {
  geotiff: /\.(geo|g)?tiff?$/i,
  asciigrid: /\.(asc|grd)$/i,
  netcdf: /\.(nc4?|cdf)$/i,
  geojson: /\.(geojson[ls]?|(nd)?jsonl?)$/i,
  shapefile: /\.(shp|dbf|shx)$/i,
  geoparquet: /\.((geo)?parquet|parq|pq)$/i,
  csv: /\.(csv|tsv)$/i,
};

/** A zip whose name says no more is taken for a Shapefile's. */
export function fileTypeOf(path: string): FileType | undefined {
  const types = Object.keys(EXTENSIONS) as FileType[];
  return (
    types.find((type) => EXTENSIONS[type].test(path.replace(PACKED, ""))) ??
    (/\.zip$/i.test(path) ? "shapefile" : undefined)
  );
}

/** A name that a table can have. */
export function nameAfter(text: string): string {
  return plainName(text)
    .replace(/\W+/g, "_")
    .replace(/^(?![a-z])/, "t_");
}

export function nameAfterFile(path: string): string {
  const name = path.split(/[\\/]/).findLast(Boolean) ?? "";
  return nameAfter(name.replace(PACKED, "").replace(/\.\w+$/, ""));
}

/** A path in a source file starts from that file's folder. */
export function beside(sourceFile: string, path: string): string {
  if (path.startsWith("s3://")) return path;
  if (!sourceFile.startsWith("s3://")) return resolve(dirname(sourceFile), path.replaceAll("\\", "/"));
  return posix.isAbsolute(path) ? path : `s3://${posix.join(posix.dirname(sourceFile.slice("s3://".length)), path)}`;
}
