import { z } from "zod";
import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import type { FormatName } from "../formats/format.js";
import type { FilesOptions } from "../formats/mixed/options.js";
import type { NetcdfOptions } from "../formats/netcdf/netcdf.js";
import type { RasterOptions } from "../formats/raster/inspect.js";
import type { CsvOptions, DeclaredColumn, TextOptions, TextRequest } from "../formats/records/options.js";
import { parseDeclared } from "../sql/declared-type.js";
import type { Schema } from "../sql/schema.js";
import { cast, columnList, emptyQuery } from "../sql/text.js";
import { type ColumnType, duckdbType } from "../sql/types.js";
import { requireTableName } from "../tables/layout.js";
import type { AsOf } from "../tables/manifest.js";
import { Dataset } from "./dataset.js";
import { type RowValue, rowValue } from "./row-values.js";
import type {
  DeclaredColumns,
  DeclaredRow,
  DeclaredType,
  GivenRow,
  IfOptedIn,
  LakeTables,
  TableRow,
} from "./types/declared.js";
import type { AnyRow, IfLiteral } from "./types/row.js";

export type { FilesOptions };

/** Files, folders and globs, on this machine or at `s3://` URLs. */
type Paths = string | readonly string[];

/** Default: the newest. */
interface TableVersion {
  /** From `shoal history`. */
  readonly version?: number;
  /** The version that was the newest then. */
  readonly timestamp?: Date;
  /** Only the rows that were added since this job last wrote the table that they go to. Default false. */
  readonly onlyNew?: boolean;
  /** With `onlyNew`: go on if rows of the table have been changed or deleted. Default false, which fails the run. */
  readonly ignoreChanges?: boolean;
}

/**
 * A table of the lake, as it was at a version or a time, or only its new rows.
 *
 * @example
 * table("sales", { version: 3 })
 * @example
 * table("sales", { onlyNew: true }).where(sql`price > 0`).writeTable("paid", { mode: "append" })
 */
export function table<Name extends keyof LakeTables | (string & {})>(
  name: Name,
  options: { readonly columns?: never } & TableVersion,
): Dataset<TableRow<Name>>;
/**
 * A table of the lake, which must have these columns in these types. Any others that it has go along, untyped.
 *
 * @example
 * table("sales", { columns: { day: "date", shop: "string", price: "double?" } })
 */
export function table<const Columns extends DeclaredColumns>(
  name: string,
  options: { readonly columns: Columns } & TableVersion,
): Dataset<DeclaredRow<Columns>>;
/**
 * A table of the lake, as it is when the run starts. It is typed if `shoal types` has declared it.
 *
 * @example
 * table("sales")
 */
export function table<Name extends keyof LakeTables | (string & {})>(name: Name): Dataset<TableRow<Name>>;
export function table(name: string, options?: { readonly columns?: DeclaredColumns } & TableVersion): Dataset {
  const columns = options?.columns && schemaOf(options.columns);
  const { onlyNew = false, ignoreChanges = false } = options ?? {};
  const node = { kind: "table", name: requireTableName(name), columns, asOf: asOf(options ?? {}) } as const;
  if (onlyNew && node.asOf) throw new JobError("onlyNew reads the newest version, and takes no version or timestamp");
  if (ignoreChanges && !onlyNew) throw new JobError("ignoreChanges goes with onlyNew");
  return new Dataset(onlyNew ? { ...node, onlyNew: { ignoreChanges } } : node);
}

function asOf({ version, timestamp }: TableVersion): AsOf | undefined {
  if (version !== undefined && timestamp !== undefined) throw new JobError("give a version or a timestamp, not both");
  if (version !== undefined) {
    if (Number.isInteger(version)) return { version };
    throw new JobError(`a table's version is a whole number, and not ${version}`);
  }
  if (timestamp === undefined) return undefined;
  if (timestamp instanceof Date && !Number.isNaN(timestamp.getTime())) return { time: timestamp.getTime() };
  throw new JobError(`a table's timestamp is a valid Date, and not ${timestamp}`);
}

/** `?` is for the compiler alone: to the engine, any column may hold nulls. */
function columnType(type: DeclaredType): ColumnType {
  return type.replace(/\?$/, "") as ColumnType;
}

function schemaOf(columns: DeclaredColumns): Schema {
  return Object.entries(columns).map(([name, type]) => ({ name, type: duckdbType(columnType(type)) }));
}

/** Parameters that override what is detected in text files. A job spreads them into its own, and hands them on. */
export const textParams = {
  encoding: z.string().optional().describe("Such as utf-8, utf-16le or windows-1250 (default: detected)"),
  delimiter: z
    .string()
    .optional()
    .describe("Any character, or tab, space, spaces, fixed or ctrl-a (default: detected)"),
  quote: z.string().optional().describe("One character, or none if quotes are only text (default: detected)"),
  escape: z.string().optional().describe("backslash, in-quotes or none (default: detected)"),
  comment: z.string().optional().describe("What comment lines start with, or none (default: detected)"),
  header: z.boolean().optional().describe("The first row names the columns (default: detected)"),
  headerOnce: z.boolean().optional().describe("Only the first file has a header (default: detected)"),
  emptyText: z.boolean().optional().describe('"" is empty text, and not null (default: detected)'),
  sheet: z.string().optional().describe("Of a workbook: its name or number (default: the first with a table)"),
  skipLines: z.number().int().min(0).optional().describe("Lines to skip at the top (default: detected)"),
  decimal: z.enum(["point", "comma"]).optional().describe("The decimal mark, if the values do not show it"),
  dateOrder: z.enum(["dmy", "mdy"]).optional().describe("How to read 03/04/2013, if the values do not show it"),
  null: z.array(z.string()).optional().describe("Marks for no value, such as NA"),
};

/** Files of any format, with the columns and types that they are found to have. Columns get plain names. */
export function readFiles(paths: Paths, options: FilesOptions = {}): Dataset {
  return files("mixed", paths, options);
}

type CsvColumn = DeclaredType | (Omit<DeclaredColumn, "type"> & { readonly type: DeclaredType });

/**
 * The columns that the job names, from delimited text. Each file's encoding, delimiter and header are detected.
 *
 * @example
 * readCsv("sales/*.csv", { columns: { day: "date", shop: "string", price: "double?" } })
 */
export function readCsv<const Columns extends Readonly<Record<string, CsvColumn>>>(
  paths: Paths,
  options: Omit<CsvOptions, "columns"> & { readonly columns: IfOptedIn<Columns, Readonly<Record<string, CsvColumn>>> },
): Dataset<IfOptedIn<DeclaredRow<Columns>, AnyRow>> {
  const declared = Object.entries<CsvColumn>(options.columns).map(([name, given]) => [
    name,
    typeof given === "string" ? columnType(given) : { ...given, type: columnType(given.type) },
  ]);
  return files("text", paths, {
    ...options,
    columns: Object.fromEntries(declared),
    format: "csv",
  } satisfies TextRequest);
}

/**
 * A row for each element of an array, line of JSON Lines, or lone object: `record` is its JSON text, `file` the
 * address of its file or archive entry, and `modified` the time of that.
 */
export function readJsonRecords(
  paths: Paths,
  options: TextOptions = {},
): Dataset<IfOptedIn<{ record: string; file: string; modified: Date }, AnyRow>> {
  const request: TextRequest = { ...options, format: "json", wholeRecords: true, columns: { record: "string" } };
  return files("text", paths, request);
}

export function readParquet(paths: Paths): Dataset {
  return files("parquet", paths, { asWritten: true });
}

/** A row for each cell of a NetCDF variable: a column for each of its dimensions, and then its value. */
export function readNetcdf(paths: Paths, options: NetcdfOptions = {}): Dataset {
  return files("netcdf", paths, options);
}

/**
 * A row for each cell that has a value, from GeoTIFF, Esri ASCII grids or NetCDF: the centre `x` and `y`, any other
 * dimensions such as `time`, and `value` or a column for each band or variable. `lake.metadata` gives the grid and CRS.
 */
export function readRaster(paths: Paths, options: RasterOptions = {}): Dataset {
  return files("raster" as FormatName, paths, options);
}

function files(format: FormatName, given: Paths, options: unknown): Dataset {
  const paths = [given].flat();
  if (paths.length === 0 || paths.includes(""))
    throw new JobError("a reader needs at least one path, and no empty one");
  return new Dataset({ kind: "files", format, paths, options });
}

/**
 * A few rows that the job itself spells out.
 *
 * @example
 * rows({ shop: "string", city: "string?" }, [{ shop: "vigo", city: "Vigo" }, { shop: "web", city: null }])
 */
export function rows<const Name extends string, const Columns extends DeclaredColumns = Record<Name, DeclaredType>>(
  columns: Readonly<Record<Name, DeclaredType>> & IfOptedIn<Columns, unknown>,
  values: readonly IfOptedIn<NoInfer<GivenRow<Columns>>, Readonly<Record<NoInfer<Name>, RowValue>>>[],
): Dataset<IfOptedIn<DeclaredRow<Columns>, AnyRow>>;
export function rows(columns: DeclaredColumns, values: readonly Readonly<Record<string, RowValue>>[]): Dataset {
  const schema = schemaOf(columns);
  const trees = Object.values(columns).map(parseDeclared);
  const tuples = values.map(
    (row) =>
      `(${schema.map(({ name, type }, at) => cast(rowValue(row[name], assertDefined(trees[at]), name), type)).join(", ")})`,
  );
  const query =
    values.length > 0 ? `FROM (VALUES ${tuples.join(", ")}) AS given(${columnList(schema)})` : emptyQuery(schema);
  return new Dataset({ kind: "constant", query });
}

/**
 * One column of the integers from 0 to `count - 1`, made by one task.
 *
 * @example
 * range("id", 1000)
 */
export function range<Name extends string>(
  name: Name,
  count: number,
): Dataset<IfOptedIn<IfLiteral<Name, { [Key in Name]: number }>, AnyRow>> {
  if (!Number.isSafeInteger(count) || count < 0)
    throw new JobError(`a range needs a whole number of rows, not ${count}`);
  return new Dataset({
    kind: "constant",
    query: `FROM range(${count}) AS numbers(${columnList([{ name }])})`,
    rows: count,
  });
}
