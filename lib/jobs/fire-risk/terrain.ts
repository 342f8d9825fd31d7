import {
  type Crs,
  count,
  type Dataset,
  type Grid,
  JobError,
  rasterize,
  reprojectShapes,
  resample,
  slope,
  sql,
} from "../../index.js";
import { type Area, describeArea, gridOf } from "./area.js";
import { checkAll } from "./checks.js";
import { crsOf, findColumn, type Input, isNumeric, labelOf, lacking, read } from "./input.js";
import type { FireRiskParams } from "./params.js";

export interface TerrainInputs {
  readonly dem: { readonly grid: Grid; readonly value: string };
  readonly fuel: { readonly crs: Crs; readonly geometry: string };
}

export function describeTerrain(dem: Input, fuel: Input, givenCrs: Crs | undefined): TerrainInputs {
  const heights = dem.columns.filter((column) => isNumeric(column) && column.name !== "x" && column.name !== "y");
  const value = heights.length === 1 ? heights[0] : findColumn(dem, ["elevation", "value"]);
  if (!value) lacking(dem, "one column of heights");
  const geometry = fuel.metadata.geometry?.[0];
  if (!geometry) throw new JobError(`${fuel.label} has no polygons`);
  if (!findColumn(fuel, ["model"])) lacking(fuel, "column model");
  return { dem: { grid: gridOf(dem), value: value.name }, fuel: { crs: crsOf(fuel, givenCrs), geometry } };
}

/** What does not change from day to day, for each cell that has both. */
export function readTerrain(
  params: FireRiskParams,
  area: Area,
  { dem, fuel }: TerrainInputs,
): Dataset<Record<"x" | "y" | "slope" | "fuel", number>> {
  const [{ crs }, { tileSize }] = [area, params];
  const [demLabel, fuelLabel] = [labelOf(params, "dem"), labelOf(params, "fuel")];
  // A cell at the edge of --bounds has the slope that it has without them.
  const grid = widened(area.grid);
  const heights = read(params, "dem");
  const onGrid = params.resolution ? resample(heights, { from: dem.grid, to: grid, value: dem.value }) : heights;
  const slopes = slope(onGrid, { grid, crs, value: dem.value, tileSize });

  const model = sql`TRY_CAST(model AS DOUBLE)`;
  const misfit = sql`concat(${fuelLabel}, ': the model ', model, ' is not an integer')`;
  const polygons = read(params, "fuel").select({
    fuel: sql`if(model IS NULL OR ${model} = TRY_CAST(${model} AS INTEGER), ${model}, error(${misfit}))`,
    geometry: fuel.geometry,
  });
  const fuels = rasterize(reprojectShapes(polygons, { from: fuel.crs, to: crs }), { grid, value: "fuel", tileSize });
  // The planner would take the size of the polygons for that of their cells.
  const cells = slopes.join(fuels, { on: ["x", "y"], broadcast: false });

  const apart =
    `${fuelLabel} and ${demLabel} do not overlap: no polygon holds a cell that has a slope. ` +
    `The area is ${describeArea(area)}`;
  return checkAll(cells, ["x", "y", "slope", "fuel"], sql`if(${count()} = 0, ${apart}, NULL)`);
}

function widened({ left, top, cellWidth, cellHeight, columns, rows }: Grid): Grid {
  return { left: left - cellWidth, top: top + cellHeight, cellWidth, cellHeight, columns: columns + 2, rows: rows + 2 };
}
