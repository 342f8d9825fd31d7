import {
  type Crs,
  type Dataset,
  type Inspector,
  isTableName,
  JobError,
  type Metadata,
  readFiles,
  readRaster,
  readVector,
  type TableInfo,
  table,
  textParams,
  z,
} from "../../index.js";
import type { InterpolateParams } from "./params.js";

type Role = "dem" | "stations" | "observations" | "fuel";
type Params = InterpolateParams & { readonly fuel?: string };
type Column = TableInfo["columns"][number];

/** What is known of a file or table before it is read. */
export interface Input {
  /** For messages: `--fuel fuel.shp`. */
  readonly label: string;
  readonly columns: readonly Column[];
  readonly metadata: Metadata;
}

const VECTOR_FILE = /\.(geojson[ls]?(\.gz)?|shp|zip)$/i;

export function read(params: Params, role: Role): Dataset {
  const source = params[role] as string;
  if (isTableName(source)) return table(source);
  if (role === "dem") return readRaster(source);
  if (role === "fuel" || (role === "stations" && VECTOR_FILE.test(source))) return readVector(source);
  return readFiles(source, z.object(textParams).parse(params));
}

export function labelOf(params: Params, role: Role): string {
  return `--${role} ${params[role]?.split(/[/\\]/).findLast(Boolean)}`;
}

export async function inspectInput(params: Params, role: Role, lake: Inspector): Promise<Input> {
  const source = params[role] as string;
  if (isTableName(source) && !(await lake.findTable(source))) {
    throw new JobError(`--${role}: there is no table ${source}. For a file or folder, write ./${source}`);
  }
  const rows = read(params, role);
  return { label: labelOf(params, role), columns: await lake.columns(rows), metadata: await lake.metadata(rows) };
}

export function isNumeric({ type }: Column): boolean {
  return /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\(.*\))$/.test(type);
}

/** The first of the names that the input has. */
export function findColumn({ columns }: Input, names: readonly (string | undefined)[]): Column | undefined {
  return names.flatMap((name) => columns.filter((column) => column.name === name))[0];
}

export function lacking({ label, columns }: Input, what: string): never {
  throw new JobError(`${label} has no ${what}. Its columns are: ${columns.map(({ name }) => name).join(", ")}`);
}

export function requireNumbers(input: Input, name: string): void {
  const column = findColumn(input, [name]) ?? lacking(input, `column ${name}`);
  if (isNumeric(column)) return;
  throw new JobError(
    `${input.label}: the column ${name} is ${column.type}, and not numbers. Name any mark for no value with --null`,
  );
}

/** Never a guess: the input's own, or else the one that was given. */
export function crsOf({ label, metadata }: Input, given: Crs | undefined): Crs {
  const crs = metadata.crs ?? given;
  if (crs) return crs;
  throw new JobError(`${label} states no CRS. Give it with --crs, such as --crs EPSG:25829`);
}
