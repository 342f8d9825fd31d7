import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { newFolder } from "./files.js";

/** Runs one of GDAL's programs, which may neither leave files beside its input nor fetch grids. */
export async function gdal(program: string, args: readonly (string | number)[], input = "") {
  const env = { ...process.env, GDAL_PAM_ENABLED: "NO", PROJ_NETWORK: "OFF" };
  const running = promisify(execFile)(program, args.map(String), { env, maxBuffer: 2 ** 28 });
  running.child.stdin?.on("error", () => undefined).end(input);
  return (await running).stdout;
}

/** A raster as GDAL sees it. For each band, `cells` has x, y and the unscaled value of every cell that has one. */
export async function gdalRaster(path: string) {
  const raw = join(newFolder(), "cells");
  const [info] = await Promise.all([
    gdal("gdalinfo", ["-json", path]).then(JSON.parse),
    gdal("gdal_translate", ["-of", "ENVI", "-co", "INTERLEAVE=BSQ", "-ot", "Float64", path, raw]),
  ]);
  const [columns, rows] = info.size;
  const [left, east, , top, , north] = info.geoTransform;
  const values = new Float64Array(new Uint8Array(readFileSync(raw)).buffer);
  const cells: number[][][] = info.bands.map(({ type, noDataValue, scale = 1, offset = 0 }, band: number) => {
    const nodata = type === "Float32" ? Math.fround(noDataValue) : Number(noDataValue);
    return [...values.subarray(band * columns * rows, (band + 1) * columns * rows)].flatMap((value, at) =>
      value === nodata || Number.isNaN(value)
        ? []
        : [
            [
              left + ((at % columns) + 0.5) * east,
              top + (Math.floor(at / columns) + 0.5) * north,
              value * scale + offset,
            ],
          ],
    );
  });
  return { info, cells, wkt: info.coordinateSystem?.wkt as string | undefined };
}

/** Where GDAL puts a point of one CRS in another. */
export async function gdalTransform(from: string, to: string, point: readonly number[]) {
  return (await gdal("gdaltransform", ["-s_srs", from, "-t_srs", to, "-output_xy"], `${point.join(" ")}\n`))
    .split(" ")
    .map(Number);
}
