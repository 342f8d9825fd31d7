import { JobError } from "../base/errors.js";
import { sameCrs } from "../crs/crs.js";
import type { Crs } from "../crs/definition.js";
import type { Dataset } from "../dataset/dataset.js";
import { column, sql } from "../dataset/sql.js";
import type { Naming, One } from "../dataset/types/checks.js";
import type { With } from "../dataset/types/row.js";
import { mapPositions, type Position } from "../formats/vector/geometry.js";
import { writeWkb } from "../formats/vector/wkb.js";
import { finite } from "./cells.js";
import type { Pair } from "./ground.js";
import { type ShapeColumn, withShapeColumns } from "./shapes.js";

interface Reprojection {
  readonly from: Crs;
  readonly to: Crs;
}

async function mover({ from, to }: Reprojection): Promise<(x: number, y: number) => Pair> {
  const transform = (await import("../crs/transform.js")).transformer(from, to);
  return (x, y) => {
    const moved = transform(x, y);
    if (moved.every(Number.isFinite)) return moved;
    throw new JobError(`(${x}, ${y}) in ${from.name} has no place in ${to.name}. Is that the CRS of the input?`);
  };
}

function isNeeded({ from, to }: Reprojection): boolean {
  if (!from || !to) throw new JobError(`there is no CRS to reproject ${from ? "to" : "from"}`);
  return !sameCrs(from, to);
}

type PointReprojection = Reprojection & { readonly x?: string; readonly y?: string };

/**
 * Replaces two columns, by default `x` and `y`, with their values in another CRS. In degrees, x is the longitude.
 *
 * @example
 * reprojectPoints(stations, { from: await resolveCrs("EPSG:4326"), to: crs })
 */
export function reprojectPoints<Row, const X extends string = "x", const Y extends string = "y">(
  rows: Dataset<Row>,
  options: Naming<Row, PointReprojection, { x?: One<Row, X>; y?: One<Row, Y> }>,
): Dataset<With<Row, Record<X | Y, number | null>>>;
export function reprojectPoints(rows: Dataset, { x = "x", y = "y", ...crss }: PointReprojection): Dataset {
  if (!isNeeded(crss)) return rows;
  const given = { given_x: finite(column(x)), given_y: finite(column(y)) };
  const moved = rows
    .select(given)
    .where(sql`given_x IS NOT NULL AND given_y IS NOT NULL`)
    .distinct()
    .mapBatches({
      input: { given_x: "double", given_y: "double" },
      output: { given_x: "double", given_y: "double", moved_x: "double", moved_y: "double" },
      setup: () => mover(crss),
      run({ columns }, task) {
        const places = Array.from(columns.given_x, (own, row) => task.state(own, columns.given_y[row] as number));
        task.emit({ ...columns, moved_x: places.map((place) => place[0]), moved_y: places.map((place) => place[1]) });
      },
    });
  return rows
    .withColumns(given)
    .join(moved, { type: "left", on: Object.keys(given) })
    .withColumns({ [x]: "moved_x", [y]: "moved_y" })
    .drop("given_x", "given_y", "moved_x", "moved_y");
}

/**
 * Replaces each shape with the one that has its corners in another CRS.
 *
 * @example
 * reprojectShapes(parcels, { from: await resolveCrs("EPSG:4326"), to: crs })
 */
export function reprojectShapes<Row, const Name extends string>(
  rows: Dataset<Row>,
  options: Naming<Row, Reprojection & ShapeColumn, { geometry?: One<Row, Name> }>,
): Dataset<Row>;
export function reprojectShapes(
  rows: Dataset,
  { geometry = "geometry", ...crss }: Reprojection & ShapeColumn,
): Dataset {
  if (!isNeeded(crss)) return rows;
  return withShapeColumns(rows, geometry, { moved_shape: "binary" }, async () => {
    const move = await mover(crss);
    const corner = ([x, y, z]: Position): Position => (z === undefined ? move(x, y) : [...move(x, y), z]);
    return (shapes) => ({ moved_shape: shapes.map((shape) => writeWkb(mapPositions(shape, corner))) });
  })
    .withColumns({ [geometry]: "moved_shape" })
    .drop("moved_shape");
}
