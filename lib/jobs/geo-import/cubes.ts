import { column, type Dataset, type PostgresDatabase, readPostgresTables, sql } from "../../index.js";
import type { BoundCube } from "./binding.js";
import type { TableOrigin } from "./declaration.js";
import type { BoundField } from "./fields.js";
import { onGrid } from "./rasters.js";
import { readFileRows, withPoints } from "./reading.js";
import { conformShapes } from "./shapes.js";
import { isShape } from "./types.js";
import { converted, stepOf } from "./values.js";

/** What each cube, and each field whose keys are in another table, reads from a database. */
type Reads = ReadonlyMap<BoundCube | BoundField, Dataset>;

/** The rows of each cube. */
export function rowsOfCubes(cubes: readonly BoundCube[]): Dataset[] {
  const reads = readDatabases(cubes);
  return cubes.map((cube) => {
    const { origin, contents, fields, metadata } = cube;
    let rows = "table" in origin ? (reads.get(cube) as Dataset) : withPoints(readFileRows(origin), contents);
    if (fields.length === 0) return rows;
    if (contents.metadata.grid && metadata.grid) {
      const axes = contents.metadata.dimensions?.map(({ name }) => name) ?? [];
      const all = contents.columns.map(({ name }) => name).filter((name) => !axes.includes(name));
      const used = all.filter((name) => fields.some((field) => field.column === name));
      rows = onGrid(
        rows,
        contents.metadata.grid,
        metadata.grid,
        used.length > 0 ? used : all,
        axes.filter((name) => !/^[xy]$/.test(name)),
      );
    }
    return withinDimensions(typed(rows, fields), cube, reads);
  });
}

/** All that is read from one database comes from one snapshot, so a cube agrees with its dimensions. */
function readDatabases(cubes: readonly BoundCube[]): Reads {
  const wanted = cubes.flatMap((cube): (TableOrigin & { user: BoundCube | BoundField; columns: string[] })[] => {
    const { origin, fields, contents } = cube;
    const columns = fields.length > 0 ? fields.map((field) => field.column) : contents.columns.map(({ name }) => name);
    const keys = fields.flatMap((field) =>
      field.keyColumn && field.dimension?.keys
        ? [{ ...field.dimension.keys, user: field, columns: [field.keyColumn.name] }]
        : [],
    );
    return "table" in origin ? [{ ...origin, user: cube, columns }, ...keys] : keys;
  });
  const reads = new Map<BoundCube | BoundField, Dataset>();
  for (const database of new Set(wanted.map((each) => JSON.stringify(each.database)))) {
    const own = wanted.filter((each) => JSON.stringify(each.database) === database);
    const tables = readPostgresTables(
      JSON.parse(database) as PostgresDatabase,
      own.map(({ table, columns }) => ({ table, columns })),
    );
    for (const [at, { user }] of own.entries()) reads.set(user, tables[at] as Dataset);
  }
  return reads;
}

function typed(rows: Dataset, fields: readonly BoundField[]): Dataset {
  const named = rows.select(Object.fromEntries(fields.map((field) => [field.name, column(field.column)])));
  const values = fields.map(({ name, from, type, place }) => [
    name,
    type && !isShape(type) ? converted(name, from, type, place) : column(name),
  ]);
  return conformShapes(named, fields).select(Object.fromEntries(values));
}

/** A row with no place in one of its dimensions is counted and set aside. A raster's layers are only left out. */
function withinDimensions(given: Dataset, { name: cube, fields, metadata }: BoundCube, reads: Reads): Dataset {
  let rows = given;
  for (const field of fields) {
    const { name, dimension, keyColumn } = field;
    if (!dimension) continue;
    const { type, sampling, place } = dimension;
    // No plain name has a space.
    const key = `${name} key`;
    if (keyColumn && !isShape(type)) {
      const value = converted(keyColumn.name, keyColumn.type, type, place);
      const keys = (reads.get(field) as Dataset).select({ [name]: value, [key]: value }).distinct();
      rows = rows.join(keys, { type: "left", on: name });
    } else
      rows = rows.withColumns({
        [key]: sampling && !isShape(type) ? stepOf(column(name), type, sampling) : column(name),
      });
    const isOutside = sql`${column(key)} ISNULL`;
    rows = metadata.grid ? rows.where(sql`NOT ${isOutside}`) : rows.reject({ [`${cube}_outside_${name}`]: isOutside });
    rows = rows.withColumns({ [name]: column(key) }).drop(key);
  }
  return rows;
}
