import {
  type Bounds,
  boundsOf,
  type Crs,
  cropGrid,
  describeCrs,
  type Grid,
  gridOver,
  JobError,
  sameCrs,
} from "../../index.js";
import { crsOf, type Input } from "./input.js";
import type { InterpolateParams } from "./params.js";

/** Where the result lies. */
export interface Area {
  readonly grid: Grid;
  readonly crs: Crs;
}

export function areaOf(params: InterpolateParams, dem: Input | undefined, given: Crs | undefined): Area {
  const { resolution } = params;
  const bounds = params.bounds as Bounds | undefined;
  if (!dem) return { grid: gridOver(bounds as Bounds, resolution as number, given), crs: given as Crs };

  const crs = crsOf(dem, given);
  const own = gridOf(dem);
  const whole = resolution === undefined ? own : gridOver(boundsOf(own), resolution, crs);
  const grid = bounds ? cropGrid(whole, bounds) : whole;
  if (grid) return { grid, crs };
  throw new JobError(`--bounds and ${dem.label} do not overlap: it covers ${describeArea({ grid: own, crs })}`);
}

export function gridOf({ label, metadata }: Input): Grid {
  if (metadata.grid) return metadata.grid;
  throw new JobError(`${label} is not a raster: it has no grid`);
}

/** Refuses a `--crs` that no input needs and that is not the area's: the user may expect the result to be in it. */
export function refuseIdleCrs(given: Crs | undefined, { crs }: Area, inputs: readonly Input[]): void {
  const needed = inputs.some(({ metadata }) => (metadata.grid || metadata.geometry) && !metadata.crs);
  if (!given || needed || sameCrs(given, crs)) return;
  throw new JobError(`--crs is ${describeCrs(given)}, but the result takes the DEM's CRS, ${describeCrs(crs)}`);
}

export function describeArea({ grid, crs }: Area): string {
  const [minX, minY, maxX, maxY] = boundsOf(grid).map((value) => Number(value.toFixed(crs.geographic ? 4 : 0)));
  return `x ${minX} to ${maxX}, y ${minY} to ${maxY} in ${describeCrs(crs)}`;
}
