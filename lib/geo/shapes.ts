import type { Dataset } from "../dataset/dataset.js";
import { column, sql } from "../dataset/sql.js";
import type { Naming, One } from "../dataset/types/checks.js";
import type { With } from "../dataset/types/row.js";
import { type Geometry, positionsOf } from "../formats/vector/geometry.js";
import { readWkb } from "../formats/vector/wkb.js";
import type { BatchSchema, OutputColumns } from "../plan/udf.js";
import type { Sql } from "../plan/unresolved.js";
import type { Bounds } from "./grid.js";

export interface ShapeColumn {
  /** The column of WKB. Default "geometry". */
  readonly geometry?: string;
}

/** A UDF cannot pass through columns whose types it does not know, so its results are joined back by this key. */
export function shapeKey(geometry: string): Sql {
  return sql`sha1(${column(geometry)})`;
}

/** One row for each different shape: its `shape_key`, and the `shape`. */
function distinctShapes(rows: Dataset, geometry: string): Dataset<{ shape_key: string; shape: Uint8Array }> {
  return rows
    .select({ shape_key: shapeKey(geometry), shape: geometry })
    .where(sql`shape IS NOT NULL`)
    .distinct();
}

/** Adds the columns that a UDF computes from each row's shape. They are null where there is none. */
export function withShapeColumns<const Output extends BatchSchema>(
  rows: Dataset,
  geometry: string,
  output: Output,
  prepare: () => Promise<(shapes: Geometry[]) => OutputColumns<Output>>,
): Dataset {
  const computed = distinctShapes(rows, geometry).mapBatches({
    input: { shape_key: "string", shape: "binary" },
    output: { shape_key: "string", ...output } as BatchSchema,
    setup: prepare,
    run({ columns: { shape_key, shape } }, task) {
      task.emit({ shape_key, ...task.state(shape.map((bytes) => readWkb(bytes))) });
    },
  });
  return rows
    .withColumns({ shape_key: shapeKey(geometry) })
    .join(computed, { type: "left", on: "shape_key" })
    .drop("shape_key");
}

export function boundsOfShape(shape: Geometry): Bounds | undefined {
  const positions = positionsOf(shape);
  if (positions.length === 0) return undefined;
  let [minX, minY, maxX, maxY] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of positions) {
    minX = Math.min(minX, x);
    minY = Math.min(minY, y);
    maxX = Math.max(maxX, x);
    maxY = Math.max(maxY, y);
  }
  return [minX, minY, maxX, maxY];
}

/**
 * Adds `min_x`, `min_y`, `max_x` and `max_y`, the box around each row's shape. Of a point, they are its place.
 *
 * @example
 * withBounds(readVector("parcels.geojson"))
 */
export function withBounds<Row, const Name extends string>(
  rows: Dataset<Row>,
  options?: Naming<Row, ShapeColumn, { geometry?: One<Row, Name> }>,
): Dataset<With<Row, Record<"min_x" | "min_y" | "max_x" | "max_y", number | null>>>;
export function withBounds(rows: Dataset, { geometry = "geometry" }: ShapeColumn = {}): Dataset {
  const output = { min_x: "double?", min_y: "double?", max_x: "double?", max_y: "double?" } as const;
  return withShapeColumns(rows, geometry, output, async () => (shapes) => {
    const boxes = shapes.map(boundsOfShape);
    const side = (index: number): (number | null)[] => boxes.map((box) => box?.[index] ?? null);
    return { min_x: side(0), min_y: side(1), max_x: side(2), max_y: side(3) };
  });
}
