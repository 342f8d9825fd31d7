import {
  column,
  type Dataset,
  type Geometry,
  mapPositions,
  type Position,
  readWkb,
  sql,
  writeWkb,
} from "../../index.js";
import { mistake } from "./element.js";
import type { BoundField } from "./fields.js";
import { isShape, type ValueType } from "./types.js";
import { tryCast } from "./values.js";

/** Gives each column of shapes its declared type and resolution. The other columns go through the UDF as text. */
export function conformShapes(rows: Dataset, fields: readonly BoundField[]): Dataset {
  const shapes = fields.filter((field) => isShape(field.type));
  if (shapes.length === 0) return rows;
  const others = fields.filter(({ from }) => from !== "BLOB");
  const schema = Object.fromEntries(
    fields.map(({ name, from }) => [name, from === "BLOB" ? "binary?" : "string?"] as const),
  );
  return rows
    .withColumns(Object.fromEntries(others.map(({ name }) => [name, sql`${column(name)}::VARCHAR`])))
    .mapBatches({
      input: schema,
      output: schema,
      run({ columns }, task) {
        const conformed = shapes.map((field) => {
          const given = columns[field.name] as (Uint8Array | null)[];
          return [field.name, given.map((bytes) => bytes && conform(readWkb(bytes), field))];
        });
        task.emit({ ...columns, ...Object.fromEntries(conformed) });
      },
    })
    .withColumns(Object.fromEntries(others.map(({ name, from }) => [name, tryCast(column(name), from)])));
}

/** Null for a point outside its sampling. */
function conform(shape: Geometry, field: BoundField): Uint8Array | null {
  const { name, resolution } = field.type as ValueType;
  const wanted = name === "Point2D" ? "Point" : name;
  const typed = retyped(shape, wanted);
  if (typed.type !== wanted)
    throw mistake(field, `expected ${name} in the column ${field.column}, and found a ${shape.type}`);
  const { start = [0, 0], end } = field.dimension?.sampling ?? {};
  let isOutside = false;
  const snapped = mapPositions(typed, (position): Position => {
    const [x, y] = [0, 1].map((axis) => {
      const [given, origin] = [position[axis] as number, start[axis] as number];
      const value = resolution ? snap(given, origin, resolution) : given;
      if (end && (value < origin || value > (end[axis] as number))) isOutside = true;
      return value;
    });
    return [x as number, y as number];
  });
  return isOutside ? null : writeWkb(snapped);
}

/** A shape of one part is the same shape with or without `Multi`. */
function retyped(shape: Geometry, wanted: string): Geometry {
  if (shape.type === "GeometryCollection") return shape;
  const { type, coordinates } = shape;
  if (wanted === `Multi${type}`)
    return { type: wanted, coordinates: coordinates.length > 0 ? [coordinates] : [] } as Geometry;
  const isSingle = type === `Multi${wanted}` && coordinates.length <= 1;
  return isSingle ? ({ type: wanted, coordinates: coordinates[0] ?? [] } as Geometry) : shape;
}

/** To 15 digits, so that three steps of 0.1 are 0.3. */
function snap(value: number, origin: number, resolution: number): number {
  return Number((origin + Math.round((value - origin) / resolution) * resolution).toPrecision(15));
}
