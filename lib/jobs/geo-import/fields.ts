import { plainName } from "../../index.js";
import type { Cube, Field } from "./declaration.js";
import { mistake, quoted } from "./element.js";
import type { Contents } from "./reading.js";
import { isShape, isTime } from "./types.js";

/** A field, with the column of the source that it comes from. */
export interface BoundField extends Field {
  readonly name: string;
  readonly column: string;
  /** The column's type, as DuckDB spells it. */
  readonly from: string;
  /** Of a dimension whose keys are in another table. */
  readonly keyColumn?: { readonly name: string; readonly type: string };
}

export function bindField(field: Field, cube: Cube, contents: Contents): BoundField {
  const { name: column, type: from } = findColumn(columnOf(field, contents, holdsKeys(cube, field)), field, contents);
  const isUnnamedBand = contents.metadata.grid && field.column === undefined && column === "value";
  return { ...field, name: field.name ?? (isUnnamedBand ? cube.source : column), column, from };
}

/** Whether a cube is over the very table that has a dimension's keys. */
export function holdsKeys({ origin }: Cube, { dimension }: Field): boolean {
  return JSON.stringify(dimension?.keys) === JSON.stringify(origin);
}

/** With no column given, it is the one of the field's name, or else the only one that could be meant. */
export function columnOf(field: Field, contents: Contents, isOfKeys = false): string {
  const has = (name?: string): boolean => contents.columns.some((column) => column.name === name);
  const given = field.column && plainName(field.column);
  // Other programs have these names for the shapes of a Shapefile.
  if (given && (has(given) || !/^(the_)?geom$/.test(given))) return given;
  // Outside the table that holds the keys, a name such as id means something else.
  const inherited = field.dimension?.keys && !isOfKeys ? undefined : field.dimension?.column;
  const found = [inherited && plainName(inherited), field.name].find(has);
  const [only, other] = candidatesFor(field, contents);
  const name = found ?? (other ? undefined : only) ?? given ?? field.name;
  if (name === undefined) throw mistake(field, "a mapping has no name or column. Expected one");
  return name;
}

function candidatesFor({ type, dimension }: Field, { columns, metadata }: Contents): readonly string[] {
  const { geometry = [], grid, dimensions: axes = [] } = metadata;
  if (isShape(type)) return geometry;
  if (!grid || (dimension && !isTime(type))) return [];
  const bands = columns.filter(({ name }) => !axes.some((axis) => axis.name === name));
  return (dimension ? axes.filter((axis) => axis.type === "TIMESTAMP") : bands).map(({ name }) => name);
}

export function findColumn(name: string, user: { place: string }, { columns }: Contents): Contents["columns"][number] {
  const found = columns.find((column) => column.name === name);
  if (found) return found;
  throw mistake(
    user,
    `there is no column ${quoted(name)}. Expected one of: ${columns.map((column) => column.name).join(", ")}`,
  );
}
