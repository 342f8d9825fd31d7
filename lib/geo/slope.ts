import type { Crs } from "../crs/definition.js";
import type { Dataset } from "../dataset/dataset.js";
import type { Naming, One } from "../dataset/types/checks.js";
import type { DeclaredRow, UdfColumns } from "../dataset/types/declared.js";
import type { BatchSchema } from "../plan/udf.js";
import { groundOf, type Pair } from "./ground.js";
import { neighbourhood, type RasterOptions } from "./neighbourhood.js";
import type { Raster } from "./raster-row.js";

export interface SlopeOptions extends RasterOptions {
  /** With it, heights are taken to be in metres. Default none: they are in the unit of x and y. */
  readonly crs?: Crs;
}

type Nine = [number, number, number, number, number, number, number, number, number];

/**
 * `x`, `y` and `slope`, in degrees by Horn's method, for each cell that has data all around it.
 *
 * @example
 * slope(heights, { grid, crs })
 */
export function slope<Row, const Value extends string, const Per extends BatchSchema = Record<never, never>>(
  elevation: Dataset<Row>,
  options: Naming<Row, SlopeOptions, { value?: One<Row, Value>; per?: UdfColumns<Row, Per> }>,
): Dataset<Raster<Row, "slope", DeclaredRow<Per>>>;
export function slope(elevation: Dataset, { crs, ...options }: SlopeOptions): Dataset {
  const ground = groundOf(crs);
  const { grid } = options;
  let row: { readonly y: number; readonly scale: Pair } | undefined;
  return neighbourhood(elevation, {
    ...options,
    as: "slope",
    compute(window, _, y) {
      if (row?.y !== y) row = { y, scale: ground.scaleAt(y) };
      const { 0: a, 1: b, 2: c, 3: d, 5: f, 6: g, 7: h, 8: i } = window as unknown as Nine;
      const dx = (c + 2 * f + i - (a + 2 * d + g)) / (8 * grid.cellWidth * row.scale[0]);
      const dy = (g + 2 * h + i - (a + 2 * b + c)) / (8 * grid.cellHeight * row.scale[1]);
      return (Math.atan(Math.sqrt(dx * dx + dy * dy)) * 180) / Math.PI;
    },
  });
}
