import { type Inspector, type Metadata, plainName } from "../../index.js";
import { type Cube, FILE_TYPES, type Origin } from "./declaration.js";
import { distinct, mistake } from "./element.js";
import { type BoundField, bindField, columnOf, findColumn, holdsKeys } from "./fields.js";
import { metadataOf } from "./metadata.js";
import { gridFor } from "./rasters.js";
import { type Contents, contentsOf } from "./reading.js";
import { isShape } from "./types.js";

export interface BoundCube extends Cube {
  readonly contents: Contents;
  readonly fields: readonly BoundField[];
  readonly metadata: Metadata;
}

/** Finds each field in its source. */
export async function bindCube(declared: Cube, lake: Inspector): Promise<BoundCube> {
  const look = (origin: Origin, { place }: { place?: string }, wanted?: string[]): Promise<Contents> =>
    contentsOf(origin, lake, wanted).catch((error) => {
      throw place && error?.name === "JobError" ? mistake({ place }, error.message) : error;
    });
  const seen = withVariables(declared);
  const first = await look(seen.origin, seen);
  if (seen.fields.length === 0) return { ...seen, contents: first, fields: [], metadata: first.metadata };
  const cube = withTextColumns(seen, first);
  const contents = cube === seen ? first : await look(cube.origin, cube);
  const { grid: cells, geometry = [], dimensions: axes = [] } = contents.metadata;

  const fields: BoundField[] = [];
  for (const field of cube.fields) {
    const { dimension } = field;
    // A raster's cells keep the names x and y, whatever its dimensions in space are called.
    if (cells && dimension && (isShape(field.type) || /^[xy]$/.test(columnOf(field, contents)))) continue;
    const bound = bindField(field, cube, contents);
    const key =
      dimension?.keys &&
      findColumn(plainName(dimension.column ?? dimension.name), dimension, await look(dimension.keys, dimension));
    fields.push({ ...bound, keyColumn: holdsKeys(cube, field) && key?.name === bound.column ? undefined : key });
  }
  const unnamedAxes = axes
    .filter(({ name }) => !fields.some((field) => field.column === name && field.dimension))
    .map(({ name, type }): BoundField => ({ name, column: name, from: type, place: cube.place ?? "" }));
  const all = distinct([...unnamedAxes, ...fields], "column");

  const shapes = fields.filter((field) => isShape(field.type) || geometry.includes(field.column));
  const columns = shapes.map((field) => field.column);
  // The columns of a database's table may differ in their CRS.
  const { metadata: own } =
    "table" in cube.origin && shapes.length > 0 ? await look(cube.origin, cube, columns) : contents;
  const stray = shapes.find((field) => !own.geometry?.includes(field.column));
  if (stray)
    throw mistake(
      stray,
      `expected ${stray.column} to hold shapes${stray === shapes[0] ? "" : `, in the CRS of ${columns[0]}`}`,
    );
  const grid = cells && gridFor(cube.fields, cells, (field) => columnOf(field, contents));
  return { ...cube, contents, fields: all, metadata: metadataOf(all, { crs: own.crs, grid, shapes, axes }) };
}

/** NetCDF's reader takes only the variables with the most dimensions, unless it is asked for others. */
function withVariables(cube: Cube): Cube {
  const { origin, fields } = cube;
  if (!("paths" in origin) || origin.filetype !== "netcdf") return cube;
  const variable = fields.flatMap((field) => (field.dimension ? [] : (field.column ?? [])));
  const areAll = variable.length > 0 && variable.length === fields.filter((field) => !field.dimension).length;
  return areAll ? { ...cube, origin: { ...origin, variable } } : cube;
}

/** A CString in CSV stays as it is written, even if it looks like a number. */
function withTextColumns(cube: Cube, contents: Contents): Cube {
  const { origin, fields } = cube;
  const texts = fields.filter(({ type }) => type?.name === "CString");
  if (!("paths" in origin) || FILE_TYPES[origin.filetype] !== "table" || texts.length === 0) return cube;
  const types = Object.fromEntries(texts.map((field) => [bindField(field, cube, contents).column, "string" as const]));
  return { ...cube, origin: { ...origin, text: { ...origin.text, types } } };
}
