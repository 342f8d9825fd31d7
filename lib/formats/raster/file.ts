import { JobError, within } from "../../base/errors.js";
import type { Workspace } from "../../storage/workspace.js";
import type { ScanFile } from "../format.js";
import type { Raster } from "../grid/model.js";
import { startFile, withNetcdf } from "../netcdf/file.js";

const NETCDF = /^(CDF|\x89HDF)/;
const TIFF = ["II*\0", "MM\0*", "II+\0", "MM\0+"];
const GZIP = "\x1f\x8b";

/** Runs `use` with an open raster file of any format, detected from its first bytes. Only NetCDF needs `variables`. */
export function withRaster<T>(
  { file, address }: ScanFile,
  variables: readonly string[] | undefined,
  workspace: Workspace,
  use: (raster: Raster) => Promise<T>,
): Promise<T> {
  return within(address, async () => {
    if (file.bytes === 0) throw new JobError("it is empty");
    const started = await startFile(file, workspace.stores);
    const start = started.head.toString("latin1", 0, 4);
    if (TIFF.includes(start))
      return use(await (await import("../geotiff/read.js")).openGeotiff(started, workspace.stores));
    const gzipped = start.startsWith(GZIP);
    if (gzipped && /\.tiff?\.gz$/i.test(address)) throw new JobError("a GeoTIFF is read by range, so unpack it first");
    if (NETCDF.test(start) || (gzipped && !/\.(asc|grd|txt)\.gz$/i.test(address))) {
      const { netcdfRaster } = await import("../netcdf/raster.js");
      return withNetcdf(started, workspace, async (opened) => use(await netcdfRaster(opened, address, variables)));
    }
    return use(await (await import("../ascii-grid/read.js")).openAsciiGrid(started, gzipped, workspace.stores));
  });
}
