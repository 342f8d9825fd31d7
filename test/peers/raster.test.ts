import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { asciiGrid, cellsBy, importRaster, lake } from "../raster/support.js";
import { shoalJson } from "../support/cli.js";
import { hasShared, newFile, newFolder, shared } from "../support/files.js";
import { gdal, gdalRaster } from "../support/gdal.js";

type Imported = Awaited<ReturnType<typeof importRaster>>;

/** More than a tile each way, with a corner that has no values. */
const height = (column: number, row: number) =>
  column > 250 && row < 20 ? 0 : 1 + ((column * column + 7 * row) % 250);
const SOURCE = newFile("source.asc", asciiGrid(cellsBy(270, 35, height), { NODATA_value: 0 }));

async function translated(options: string, source = SOURCE, name = "made.tif") {
  const path = join(newFolder(), name);
  await gdal("gdal_translate", ["-a_srs", "EPSG:25829", ...options.split(" ").filter(Boolean), source, path]);
  return path;
}

/** The same cells with the same values, at the same places to a thousandth of a cell. */
async function expectCells(
  { select, metadata }: Imported,
  column: string,
  expected: number[][],
  { where = "true", error = 0 } = {},
) {
  const found = await select(`x, y, ${column} WHERE ${column} IS NOT NULL AND ${where} ORDER BY y DESC, x`);
  const slack = [1e-3 * (metadata.grid?.cellWidth ?? 0), 1e-3 * (metadata.grid?.cellHeight ?? 0)];
  const sorted = expected.toSorted((a, b) => b[1] - a[1] || a[0] - b[0]);
  const differs = (cell: number[], at: number) =>
    cell.some((value, part) => !(Math.abs(value - found[at]?.[part]) <= (slack[part] ?? error * Math.abs(value))));
  const wrong = sorted.findIndex(differs);
  expect(found[wrong]).toEqual(sorted[wrong]);
  expect([found.length, found.length > 0]).toEqual([sorted.length, true]);
}

describe("a GeoTIFF that GDAL wrote reads as GDAL reads it", () => {
  const TILED = "-co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16";
  test.each([
    `-ot Byte -co COMPRESS=PACKBITS ${TILED} -co SPARSE_OK=YES`,
    `-ot Int16 -scale 0 1 0 -100 -co COMPRESS=LZW -co PREDICTOR=2 -co ENDIANNESS=BIG ${TILED}`,
    "-ot UInt16 -co ENDIANNESS=BIG -co BLOCKYSIZE=35 -a_scale 0.01 -a_offset -5",
    "-ot UInt32 -scale 0 1 0 16000000 -co COMPRESS=ZSTD -co PREDICTOR=2 -co BIGTIFF=YES",
    "-ot Float32 -scale 0 7 0 1 -co COMPRESS=DEFLATE -co PREDICTOR=3 -mo AREA_OR_POINT=Point",
    "-ot Float64 -scale 0 7 0 1 -co COMPRESS=LZW -co PREDICTOR=2 -co BLOCKYSIZE=35",
    `-ot Int32 -a_ullr 100 200 2800 550 -co COMPRESS=DEFLATE ${TILED}`,
    "-ot Float32 -b 1 -b 1 -scale_2 0 1 0 3 -co COMPRESS=LZW -co PREDICTOR=3",
    `-ot Int16 -b 1 -b 1 -scale_2 0 1 0 3 -co INTERLEAVE=BAND ${TILED}`,
    "-of COG -co BLOCKSIZE=128",
  ])("%s", async (options) => {
    const path = await translated(options);
    const [imported, { cells }] = await Promise.all([importRaster(path), gdalRaster(path)]);
    expect(imported.metadata.crs?.code).toBe("EPSG:25829");
    for (const [band, expected] of cells.entries())
      await expectCells(imported, cells.length > 1 ? `band_${band + 1}` : "value", expected);
  });

  test.each([
    "-a_nodata none -mask 1 --config GDAL_TIFF_INTERNAL_MASK YES",
    `-a_nodata none -mask 1 --config GDAL_TIFF_INTERNAL_MASK NO ${TILED}`,
    "-a_nodata none -mask 1 -of COG -co BLOCKSIZE=128",
    "-co PROFILE=BASELINE --config GDAL_PAM_ENABLED YES",
    "-co PROFILE=BASELINE -co TFW=YES --config GDAL_PAM_ENABLED YES",
  ])("with a mask, or with files beside it: %s", async (options) => {
    const [imported, { cells }] = await Promise.all([importRaster(await translated(options)), gdalRaster(SOURCE)]);
    expect(imported.metadata.crs?.code).toBe("EPSG:25829");
    await expectCells(imported, "value", cells[0]);
  });

  test("or is refused, with the reason", async () => {
    const turned =
      '<VRTDataset rasterXSize="2" rasterYSize="2"><GeoTransform>0,1,0.1,0,0.1,-1</GeoTransform><VRTRasterBand dataType="Byte"/></VRTDataset>';
    const refused = [
      [translated("-ot Byte -co COMPRESS=JPEG"), "its compression, JPEG, is not supported"],
      [translated("-ot UInt16 -co NBITS=12"), "its cells have 12 bits"],
      [translated("", newFile("turned.vrt", turned)), "its grid is rotated"],
    ] as const;
    for (const [path, reason] of refused) await expect(importRaster(await path)).rejects.toThrow(reason);
  });
});

describe("GDAL reads each export with its CRS, position, nodata and values", () => {
  test.each([
    ["whole numbers in UTM", "-ot Int16", "25829"],
    [
      "floats in degrees, placed as points",
      "-ot Float32 -scale 0 7 0 1 -a_srs EPSG:4326 -a_ullr -9 44 -8.1 43.3 -mo AREA_OR_POINT=Point",
      "4326",
    ],
  ])("%s", async (_, options, code) => {
    const path = await translated(options);
    const [imported, original] = await Promise.all([importRaster(path), gdalRaster(path)]);
    for (const extension of ["asc", "tif", "nc"]) {
      const out = join(newFolder(), `out.${extension}`);
      await shoalJson(["export", imported.table, "--out", out, "--lake", lake.location]);
      const [{ info, cells }, found] = await Promise.all([gdalRaster(out), gdal("gdalsrsinfo", ["-o", "epsg", out])]);
      expect(found.trim()).toBe(`EPSG:${code}`);
      expect(info.geoTransform).toEqual(original.info.geoTransform.map((value: number) => expect.closeTo(value, 9)));
      expect(info.bands[0].noDataValue).toBeDefined();
      await expectCells(imported, "value", cells[0]);
    }
  });
});

test.skipIf(!hasShared).each([
  ["bcsd_obs_1999.nc", "tas"],
  ["era5land_rwanda_20160101.nc", "t2m"],
  ["era5land_monthly_t2m_1981-2018.nc", "t2m"],
  ["meteogalicia_wrf_cft_20130417.nc.gz", "cft"],
])("the last step of %s is as GDAL reads it", async (name, variable) => {
  const path = shared(`data/geo/${name}`);
  const imported = await importRaster(path, { variable });
  const [[steps, last]] = await imported.select("count(DISTINCT time), max(time)");
  const plain = name.endsWith(".gz") ? newFile("plain.nc", gunzipSync(readFileSync(path))) : path;
  const { cells } = await gdalRaster(await translated(`-b ${steps}`, `NETCDF:"${plain}":${variable}`));
  // GDAL leaves kilometres as they are.
  const unit = variable === "cft" ? 1000 : 1;
  const expected = cells[0].map(([x, y, value]) => [x * unit, y * unit, value]);
  await expectCells(imported, variable, expected, { where: `time = '${last}'`, error: 1e-12 });
});
