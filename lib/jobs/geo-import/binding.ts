import { type Dimension, type Inspector, JobError, type Metadata, plainName } from "../../index.js";
import type { Cube, DeclaredDimension, Field, Origin } from "./declaration.js";
import { mistake, quoted } from "./element.js";
import { gridFor } from "./rasters.js";
import { type Contents, contentsOf, isRaster } from "./reading.js";
import { distinct } from "./source-file.js";
import { describeType, isShape, isTime } from "./types.js";

/** A field, with the column of the source that it comes from. */
export interface BoundField extends Field {
  readonly name: string;
  readonly column: string;
  /** The column's type, as DuckDB spells it. */
  readonly from: string;
  /** Of a dimension whose keys are in another table. */
  readonly keyColumn?: { readonly name: string; readonly type: string };
}

export interface BoundCube extends Cube {
  readonly contents: Contents;
  readonly fields: readonly BoundField[];
  readonly metadata: Metadata;
}

/** Finds each field in its source. */
export async function bindCube(declared: Cube, lake: Inspector): Promise<BoundCube> {
  const cube = withVariables(declared);
  const look = (origin: Origin, { place }: { place?: string }, wanted?: string[]): Promise<Contents> =>
    contentsOf(origin, lake, wanted).catch((error) => {
      throw place && error?.name === JobError.name ? mistake({ place }, error.message) : error;
    });
  let contents = await look(cube.origin, cube);
  if (cube.fields.length === 0) return { ...cube, contents, fields: [], metadata: contents.metadata };

  const { grid } = contents.metadata;
  const fields: BoundField[] = [];
  for (const field of cube.fields) {
    // A raster's cells keep the names x and y, whatever its dimensions in space are called.
    if (grid && field.dimension && (isShape(field.type) || /^[xy]$/.test(columnOf(field, contents)))) continue;
    const bound = bindField(field, cube, contents);
    const { dimension } = field;
    if (!dimension?.keys) fields.push(bound);
    else {
      const key = findColumn(
        plainName(dimension.column ?? dimension.name),
        dimension,
        await look(dimension.keys, dimension),
      );
      const isItsOwn = key.name === bound.column && JSON.stringify(dimension.keys) === JSON.stringify(cube.origin);
      fields.push({ ...bound, keyColumn: isItsOwn ? undefined : key });
    }
  }
  const axes = (grid ? (contents.metadata.dimensions ?? []) : [])
    .filter(({ name }) => !fields.some((field) => field.column === name && field.dimension))
    .map(({ name, type }): BoundField => ({ name, column: name, from: type, place: cube.place ?? "" }));
  const all = distinct([...axes, ...fields], "column");

  const shapes = fields.filter((field) => isShape(field.type) || contents.metadata.geometry?.includes(field.column));
  // The columns of a table may differ in their CRS.
  if ("table" in cube.origin && shapes.length > 0)
    contents = await look(
      cube.origin,
      cube,
      shapes.map((field) => field.column),
    );
  const stray = shapes.find((field) => !contents.metadata.geometry?.includes(field.column));
  if (stray)
    throw mistake(
      stray,
      `expected ${stray.column} to hold shapes${stray === shapes[0] ? "" : `, in the CRS of ${shapes[0]?.column}`}`,
    );
  return { ...cube, contents, fields: all, metadata: metadataOf(cube, all, shapes, contents) };
}

/** NetCDF's reader takes only the variables with the most dimensions, unless it is asked for others. */
function withVariables(cube: Cube): Cube {
  const { origin, fields } = cube;
  if (!("paths" in origin) || origin.filetype !== "netcdf") return cube;
  const variable = fields.flatMap((field) => (field.dimension ? [] : (field.column ?? [])));
  const areAll = variable.length > 0 && variable.length === fields.filter((field) => !field.dimension).length;
  return areAll ? { ...cube, origin: { ...origin, variable } } : cube;
}

/** With no column given, it is the one of the field's name, or else the only one that could be meant. */
function columnOf(field: Field, { columns, metadata }: Contents): string {
  const has = (name?: string): boolean => columns.some((column) => column.name === name);
  const written = field.column ?? (field.dimension?.keys ? undefined : field.dimension?.column);
  const given = written && plainName(written);
  // Other programs have these names for the shapes of a Shapefile.
  if (given && (has(given) || !/^(the_)?geom$/.test(given))) return given;
  const axes = metadata.dimensions?.map(({ name }) => name) ?? [];
  const candidates = isShape(field.type)
    ? (metadata.geometry ?? [])
    : columns
        .filter(
          ({ name, type }) =>
            metadata.grid && (field.dimension ? isTime(field.type) && type === "TIMESTAMP" : !axes.includes(name)),
        )
        .map(({ name }) => name);
  const usual = [field.name, field.dimension?.column && plainName(field.dimension.column)].find(has);
  const name = usual ?? (candidates.length === 1 ? candidates[0] : (given ?? field.name));
  if (name === undefined) throw mistake(field, "a mapping has no name or column. Expected one");
  return name;
}

function findColumn(name: string, user: { place: string }, { columns }: Contents): Contents["columns"][number] {
  const found = columns.find((column) => column.name === name);
  if (found) return found;
  throw mistake(
    user,
    `there is no column ${quoted(name)}. Expected one of: ${columns.map((column) => column.name).join(", ")}`,
  );
}

function bindField(field: Field, cube: Cube, contents: Contents): BoundField {
  const { name: column, type: from } = findColumn(columnOf(field, contents), field, contents);
  const isUnnamedBand = isRaster(cube.origin) && field.column === undefined && column === "value";
  return { ...field, name: field.name ?? (isUnnamedBand ? cube.source : column), column, from };
}

function metadataOf(
  cube: Cube,
  fields: readonly BoundField[],
  shapes: readonly BoundField[],
  contents: Contents,
): Metadata {
  const { crs, grid: own, dimensions = [] } = contents.metadata;
  const grid = own && gridFor(cube.fields, own, (field) => columnOf(field, contents));
  const centres = (start: number, resolution: number, count: number): Dimension["sampling"] => ({
    start: start + resolution / 2,
    end: start + (count - 0.5) * resolution,
    resolution,
  });
  const inSpace: Record<string, Dimension["sampling"]> = grid
    ? {
        x: centres(grid.left, grid.cellWidth, grid.columns),
        y: centres(grid.top - grid.rows * grid.cellHeight, grid.cellHeight, grid.rows),
      }
    : {};
  const described = fields.flatMap(({ name, column, dimension }): Dimension[] => {
    if (dimension) return [describeDimension(dimension)];
    return dimensions
      .filter((axis) => axis.name === column)
      .map((axis) => ({ ...axis, name, sampling: inSpace[column] ?? axis.sampling }));
  });
  return {
    crs: grid || shapes.length > 0 ? crs : undefined,
    grid,
    geometry: shapes.length > 0 ? shapes.map(({ name }) => name) : undefined,
    dimensions: described,
    types: Object.fromEntries(fields.flatMap(({ name, type }) => (type ? [[name, describeType(type)]] : []))),
  };
}

function describeDimension({ name, type, sampling }: DeclaredDimension): Dimension {
  const shown = ([first = 0, second]: readonly number[]): number | string => {
    if (!isTime(type)) return second === undefined ? first : `${first} ${second}`;
    return new Date(first * 1000).toISOString().replace(type.name === "Date" ? /T.*/ : /(\.000)?Z$/, "");
  };
  return {
    name,
    type: type.name,
    sampling: sampling && { ...sampling, start: shown(sampling.start), end: shown(sampling.end) },
  };
}
