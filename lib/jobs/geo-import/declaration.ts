import type { FilesOptions, PostgresDatabase } from "../../index.js";
import type { Sampling, ValueType } from "./types.js";

/** Each kind of file, by the reader that it takes. */
export const FILE_TYPES = {
  geotiff: "raster",
  asciigrid: "raster",
  netcdf: "raster",
  geojson: "vector",
  shapefile: "vector",
  geoparquet: "vector",
  csv: "table",
} as const;

export type FileType = keyof typeof FILE_TYPES;

interface Placed {
  /** In the source file, for messages. */
  readonly place: string;
}

export interface FileOrigin {
  readonly paths: readonly string[];
  readonly filetype: FileType;
  readonly crs?: string;
  /** Of NetCDF. Default: as its reader chooses. */
  readonly variable?: readonly string[];
  /** Of an archive that has several. */
  readonly layer?: string;
  /** Of CSV: the columns that make points. Default: x and y, or lon and lat. */
  readonly x?: string;
  readonly y?: string;
  readonly text: FilesOptions;
}

export interface TableOrigin {
  readonly database: PostgresDatabase;
  readonly table: string;
  readonly crs?: string;
}

export type Origin = FileOrigin | TableOrigin;

export interface DeclaredDimension extends Placed {
  readonly name: string;
  readonly type: ValueType;
  readonly sampling?: Sampling;
  readonly column?: string;
  /** The table in whose `column` its keys are. */
  readonly keys?: TableOrigin;
}

/** A column of a cube: a dimension or a value. */
export interface Field extends Placed {
  readonly name?: string;
  readonly column?: string;
  /** Default: that of the source. */
  readonly type?: ValueType;
  readonly dimension?: DeclaredDimension;
}

export interface Cube extends Partial<Placed> {
  readonly name: string;
  /** The name that its file or table would give it. */
  readonly source: string;
  readonly origin: Origin;
  /** With none, it has all that its source has. */
  readonly fields: readonly Field[];
}

/** What a source file, or the flags, ask for. It is stored with the run, so it holds no password. */
export interface Declaration {
  readonly cubes: readonly Cube[];
  readonly constants?: Readonly<Record<string, string | number>>;
  /** Those of its files, in its order. */
  readonly paths?: readonly string[];
  /** Where the source file spells out a password. */
  readonly literalPassword?: Placed;
}
