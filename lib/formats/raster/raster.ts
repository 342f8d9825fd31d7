import type { Format } from "../format.js";
import { inspectRasters, type RasterOptions, type RasterSettings } from "./inspect.js";
import { openRasters, unpackRaster } from "./open.js";
import { halveRaster, type RasterPart, splitRasters } from "./split.js";

/** A row for each cell that has a value, from GeoTIFF, Esri ASCII grids or NetCDF. */
export const raster: Format<RasterOptions, RasterSettings, RasterPart> = {
  inspect: inspectRasters,
  split: splitRasters,
  unpack: (split, { keep }, settings, workspace) => unpackRaster(split, keep, settings, workspace),
  halve: async (split) => halveRaster(split),
  open: openRasters,
};
