import type { Dataset } from "../dataset/dataset.js";
import { column, sql } from "../dataset/sql.js";
import type { Naming, One } from "../dataset/types/checks.js";
import { centreX, centreY } from "../formats/grid/model.js";
import type { Grid } from "../formats/metadata.js";
import { MOST_PARTITIONS } from "../plan/sizing.js";
import type { Batch } from "../plan/udf.js";
import { centre, finite, type Tiled, tileSizeOf } from "./cells.js";
import { type Block, type Bounds, cellsWithin, requireGrid } from "./grid.js";
import type { Raster } from "./raster-row.js";
import { edgesFacing, Outline, partsOf } from "./rings.js";
import type { ShapeColumn } from "./shapes.js";

export interface RasterizeOptions extends ShapeColumn, Tiled {
  /** In the CRS of the polygons. */
  readonly grid: Grid;
  /** The numeric column that gives each cell its value. */
  readonly value: string;
  /** Which value stands where polygons overlap. Default "lowest". */
  readonly prefer?: "lowest" | "highest";
}

/** A polygon, as one tile sees it: the cells to try, and the edges that matter to them. */
const PIECE = { burn: "double", cells: "int[]", edges: "double[]" } as const;
const CELLS_PER_TASK = 500_000;

/**
 * `x`, `y` and the value, for each cell whose centre a polygon contains or has on its boundary.
 *
 * @example
 * rasterize(parcels, { grid, value: "price" })
 */
export function rasterize<Row, const Value extends string, const Name extends string>(
  polygons: Dataset<Row>,
  options: Naming<Row, RasterizeOptions, { value: One<Row, Value>; geometry?: One<Row, Name> }>,
): Dataset<Raster<Row, Value>>;
export function rasterize(polygons: Dataset, options: RasterizeOptions): Dataset {
  const { geometry = "geometry", value, prefer = "lowest" } = options;
  const grid = requireGrid(options.grid);
  const size = tileSizeOf(options);
  const key = { tile_column: "int", tile_row: "int" } as const;
  const pieces = polygons
    .select({ burn: finite(column(value)), shape: geometry })
    .where(sql`burn IS NOT NULL AND shape IS NOT NULL`)
    .mapBatches({
      input: { burn: "double", shape: "binary" },
      output: { ...key, ...PIECE },
      run({ columns }, task) {
        for (const [row, shape] of columns.shape.entries()) {
          for (const [{ left, top, width, height }, edges] of piecesOf(shape, grid, size)) {
            task.emit({
              tile_column: [Math.floor(left / size)],
              tile_row: [Math.floor(top / size)],
              burn: columns.burn.subarray(row, row + 1),
              cells: [Int32Array.of(left, top, width, height)],
              edges: [edges],
            });
          }
        }
      },
    });
  // A few small polygons may cover many cells.
  const partitions = Math.min(MOST_PARTITIONS, Math.ceil((grid.columns * grid.rows) / CELLS_PER_TASK));
  return (partitions > 1 ? pieces.repartition({ by: Object.keys(key), partitions }) : pieces)
    .mapGroups({
      key,
      orderBy: [prefer === "lowest" ? "burn" : sql`-burn`],
      input: PIECE,
      output: { grid_column: "int", grid_row: "int", burn: "double" },
      run: (group, task) => task.emit(paint(group, grid, size)),
    })
    .select(centre(grid), { [value]: "burn" });
}

function* piecesOf(shape: Uint8Array, grid: Grid, size: number): Generator<[Block, Float64Array]> {
  const centresOf = ({ left, top, width, height }: Block): Bounds => [
    centreX(grid, left),
    centreY(grid, top + height - 1),
    centreX(grid, left + width - 1),
    centreY(grid, top),
  ];
  for (const { box, edges } of partsOf(shape)) {
    const all = cellsWithin(grid, box);
    if (!all) continue;
    for (const [top, height] of cutAt(size, all.top, all.height)) {
      const band = edgesFacing(edges, centresOf({ ...all, top, height }));
      for (const [left, width] of cutAt(size, all.left, all.width)) {
        const cells = { left, top, width, height };
        const facing = edgesFacing(band, centresOf(cells));
        if (facing.length > 0) yield [cells, facing];
      }
    }
  }
}

/** Cuts a span at each multiple of the size. */
function* cutAt(size: number, first: number, length: number): Generator<[first: number, length: number]> {
  for (let start = first; start < first + length; ) {
    const end = Math.min(first + length, (Math.floor(start / size) + 1) * size);
    yield [start, end - start];
    start = end;
  }
}

/** The first piece that holds a cell gives it its value. */
function paint(
  { columns }: Batch<typeof PIECE>,
  grid: Grid,
  size: number,
): Record<"grid_column" | "grid_row" | "burn", number[]> {
  const found = { grid_column: [] as number[], grid_row: [] as number[], burn: [] as number[] };
  const painted = new Uint8Array(size * size);
  columns.edges.forEach((edges, piece) => {
    const outline = new Outline(edges);
    const [left = 0, top = 0, width = 0, height = 0] = columns.cells[piece] as Int32Array;
    for (let row = top; row < top + height; row++) {
      for (let at = left; at < left + width; at++) {
        const cell = (row % size) * size + (at % size);
        if (painted[cell] || outline.locate(centreX(grid, at), centreY(grid, row)) === "outside") continue;
        painted[cell] = 1;
        found.grid_column.push(at);
        found.grid_row.push(row);
        found.burn.push(columns.burn[piece] as number);
      }
    }
  });
  return found;
}
