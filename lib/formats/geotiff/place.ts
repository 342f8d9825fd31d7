import { JobError } from "../../base/errors.js";
import type { GeoKeys } from "../../crs/geokeys.js";
import { requireGrid } from "../grid/mosaic.js";
import type { Grid } from "../metadata.js";
import type { Transform } from "./beside.js";
import { type Directory, TAG } from "./directory.js";
import type { Layout } from "./layout.js";

export const [RASTER_TYPE, PIXEL_IS_AREA] = [1025, 1];
const PIXEL_IS_POINT = 2;

/** Where a TIFF's cells lie, and whether its first row is the southernmost. A transform takes the place of its tags. */
export function placeOf(
  directory: Directory,
  keys: GeoKeys,
  { columns, rows }: Layout,
  transform?: Transform,
): { grid: Grid; southUp: boolean } {
  const { x, y, east, north } = transform ? originIn(transform) : originOf(directory);
  if (east < 0) throw new JobError("its columns run from east to west. Turn it with gdalwarp");
  // The coordinates are then those of the first cell's centre, and not of its corner.
  const shift = !transform && keys.get(RASTER_TYPE)?.[0] === PIXEL_IS_POINT ? 0.5 : 0;
  const [left, edge] = [x - shift * east, y - shift * north];
  const top = north > 0 ? edge + rows * north : edge;
  return {
    grid: requireGrid({ left, top, cellWidth: east, cellHeight: Math.abs(north), columns, rows }),
    southUp: north > 0,
  };
}

export function isPlaced(directory: Directory): boolean {
  return [TAG.tiePoints, TAG.transformation].some((tag) => directory.numbers(tag));
}

/** The first cell's coordinates, and the steps to the next column and row. */
type Origin = { x: number; y: number; east: number; north: number };

function originOf(directory: Directory): Origin {
  const [scale, tie, matrix] = [TAG.pixelScale, TAG.tiePoints, TAG.transformation].map((tag) =>
    Array.from(directory.numbers(tag) ?? []),
  ) as [number[], number[], number[]];
  if (scale.length >= 2 && tie.length >= 6) {
    const [[east = 0, south = 0], [column = 0, row = 0, , x = 0, y = 0]] = [scale, tie];
    // Some writers give a negative scale for a north-up image, and GDAL reads it so.
    return { x: x - column * east, y: y + row * Math.abs(south), east, north: -Math.abs(south) };
  }
  if (matrix.length !== 16) {
    throw new JobError(
      tie.length > 0
        ? "it is placed by control points, and not on a grid. Resample it with gdalwarp"
        : "it is a plain TIFF, which does not say where it lies, and it has no world file beside it",
    );
  }
  const [east = 0, eastPerRow, , x = 0, northPerColumn, north = 0, , y = 0] = matrix;
  return originIn([x, east, eastPerRow ?? 0, y, northPerColumn ?? 0, north]);
}

function originIn([x = 0, east = 0, eastPerRow, y = 0, northPerColumn, north = 0]: Transform): Origin {
  if (eastPerRow || northPerColumn) throw new JobError("its grid is rotated. Resample it with gdalwarp");
  return { x, y, east, north };
}
