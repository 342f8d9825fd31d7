import type { Dataset, RowOf } from "../../dataset/dataset.js";
import { sql, toSql } from "../../dataset/sql.js";
import type { Each, JoinKeys, Naming, One } from "../../dataset/types/checks.js";
import type { DeclaredRow } from "../../dataset/types/declared.js";
import type { Joined } from "../../dataset/types/join.js";
import type { Without } from "../../dataset/types/row.js";
import type { OutputColumns } from "../../plan/udf.js";
import { finite } from "../cells.js";
import { pick } from "../columns.js";
import type { Bounds } from "../grid.js";
import { edgesFacing, Outline, partsOf } from "../rings.js";
import { type ShapeColumn, shapeKey } from "../shapes.js";
import { type Groups, mapTogether } from "../together.js";
import { joinOnOwnKeys, type Point, type SpatialJoinOptions, type SpatialJoinType } from "./options.js";
import { BOX, boxAt, centresOf, indexOf, type Partitioned, partitionerFor } from "./partitioner.js";

export interface PolygonJoinOptions extends SpatialJoinOptions, ShapeColumn, Partitioned {
  /** Default `["x", "y"]`. */
  readonly point?: Point;
  /** Whether a point on an outline, or on the edge of a hole, is in the polygon. Default true. */
  readonly boundary?: boolean;
}

const PLACE = { x: "double", y: "double" } as const;
/** One polygon of a shape that may have several. */
const PART = { shape_key: "string", ...BOX, edges: "double[]" } as const;
const MATCH = { point_x: "double", point_y: "double", shape_key: "string" } as const;

/**
 * Pairs each point with the polygons that contain it. The result has the columns of both, less the polygons' shapes.
 *
 * @example
 * joinPolygons(stations, parcels, { type: "left" })
 */
export function joinPolygons<
  Left,
  Right extends Dataset,
  const On extends readonly string[],
  const Place extends Point,
  Type extends SpatialJoinType = "inner",
  const Shape extends string = "geometry",
>(
  points: Dataset<Left>,
  polygons: Right,
  options?: Naming<
    Left,
    PolygonJoinOptions,
    {
      type?: Type;
      on?: JoinKeys<Left, RowOf<Right>, On>;
      point?: Each<Left, Place>;
      geometry?: One<RowOf<Right>, Shape>;
    }
  >,
): Dataset<Joined<Left, Without<RowOf<Right>, Shape>, Type>>;
export function joinPolygons(points: Dataset, polygons: Dataset, options: PolygonJoinOptions = {}): Dataset {
  const { point: [x, y] = ["x", "y"], geometry = "geometry", boundary = true } = options;
  const keyed = points.withColumns({ point_x: finite(toSql(x)), point_y: finite(toSql(y)) });
  const places = keyed.select({ x: "point_x", y: "point_y" }).where(sql`x IS NOT NULL AND y IS NOT NULL`);
  const shapes = polygons.withColumns({ shape_key: shapeKey(geometry) });
  const parts = inParts(shapes.select("shape_key", { shape: geometry }));
  const partition = partitionerFor(places.union(centresOf(parts)), options);

  const partitionedPlaces = partition(
    places.distinct(),
    PLACE,
    { tile: "int", ...PLACE },
    ({ length, columns }, tiling, emit) => {
      const tile = new Int32Array(length);
      for (let row = 0; row < length; row++) {
        const [x, y] = [columns.x[row] as number, columns.y[row] as number];
        tiling.touched([x, y, x, y], ({ number }) => (tile[row] = number));
      }
      emit({ tile, ...columns });
    },
  );
  const partitionedParts = partition(parts, PART, { tile: "int", ...PART }, ({ columns }, tiling, emit) => {
    columns.edges.forEach((all, row) => {
      const box = boxAt(columns, row);
      tiling.touched(box, ({ number, bounds }) => {
        const edges = edgesFacing(all, bounds);
        if (edges.length > 0) emit({ tile: [number], ...partRow(columns.shape_key[row] as string, box, edges) });
      });
    });
  });
  const matches = mapTogether({
    key: ["tile"],
    sides: { places: { rows: partitionedPlaces, columns: PLACE }, parts: { rows: partitionedParts, columns: PART } },
    output: MATCH,
    run: (_, tile, task) => task.emit(matchesIn(tile, boundary)),
  });
  const found = joinOnOwnKeys(matches, shapes.drop(geometry), ["shape_key"], {});
  return joinOnOwnKeys(keyed, found, ["point_x", "point_y"], options);
}

function inParts(shapes: Dataset<{ shape_key: string; shape: Uint8Array }>): Dataset<DeclaredRow<typeof PART>> {
  return shapes.where(sql`shape IS NOT NULL`).mapBatches({
    input: { shape_key: "string", shape: "binary" },
    output: PART,
    run({ columns }, task) {
      columns.shape.forEach((bytes, row) => {
        for (const { box, edges } of partsOf(bytes)) task.emit(partRow(columns.shape_key[row] as string, box, edges));
      });
    },
  });
}

function partRow(key: string, [minX, minY, maxX, maxY]: Bounds, edges: Float64Array): OutputColumns<typeof PART> {
  return { shape_key: [key], min_x: [minX], min_y: [minY], max_x: [maxX], max_y: [maxY], edges: [edges] };
}

function matchesIn(
  { places, parts }: Groups<{ places: typeof PLACE; parts: typeof PART }>,
  boundary: boolean,
): OutputColumns<typeof MATCH> {
  const rows: number[] = [];
  const keys: string[] = [];
  const index = parts.length > 0 ? indexOf(parts) : undefined;
  const outlines = new Array<Outline | undefined>(parts.length);
  // Parts of one shape may overlap or touch, and two rows may have the same shape.
  const lastMatched = new Map<string, number>();
  for (let row = 0; index && row < places.length; row++) {
    const [x, y] = [places.columns.x[row] as number, places.columns.y[row] as number];
    for (const part of index.search(x, y, x, y)) {
      outlines[part] ??= new Outline(parts.columns.edges[part] as Float64Array);
      const place = outlines[part].locate(x, y);
      const key = parts.columns.shape_key[part] as string;
      if (place === "outside" || (place === "boundary" && !boundary) || lastMatched.get(key) === row) continue;
      lastMatched.set(key, row);
      rows.push(row);
      keys.push(key);
    }
  }
  return { point_x: pick(places.columns.x, rows), point_y: pick(places.columns.y, rows), shape_key: keys };
}
