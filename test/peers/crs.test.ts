import { appendFile } from "node:fs/promises";
import { join } from "node:path";
import { type Crs, resolveCrs, sameCrs } from "shoal";
import { expect, test } from "vitest";
import { crsFromGridMapping, gridMappingOf } from "../../dist/lib/crs/grid-mapping.js";
import { projjsonOf } from "../../dist/lib/crs/projjson.js";
import { transformer } from "../../dist/lib/crs/transform.js";
import { writeGeotiff } from "../../dist/lib/formats/geotiff/write.js";
import { asciiGrid, importRaster } from "../raster/support.js";
import { newFile, newFolder } from "../support/files.js";
import { gdal, gdalTransform } from "../support/gdal.js";

const WGS84 = await resolveCrs("EPSG:4326");
const distance = (a: number[], b: number[]) => Math.hypot(a[0] - b[0], a[1] - b[1]);

// One of each projection. PROJ shifts some old datums by a grid or by the region's own parameters, and so differs by metres.
test.concurrent.each([
  ["EPSG:25829", -8, 43, 0.001],
  ["EPSG:23029", -8, 43, 15],
  ["EPSG:3857", -8, 43, 0.001],
  ["EPSG:27700", -1, 52, 0.01],
  ["EPSG:27572", 2, 47, 0.01],
  ["EPSG:2056", 8, 47, 0.01],
  ["EPSG:28992", 5, 52, 0.01],
  ["EPSG:3035", 5, 50, 0.001],
  ["EPSG:3031", 20, -75, 0.001],
  ["EPSG:2263", -73.9, 40.7, 0.01],
  ["EPSG:5070", -100, 40, 0.001],
  ["EPSG:5514", 15, 50, 1],
])("%s is known in every notation, and puts a point where GDAL does", async (code, longitude, latitude, metres) => {
  const crs = await resolveCrs(code);
  const point = [longitude, latitude] as const;
  const [expected, all] = await Promise.all([
    gdalTransform("EPSG:4326", code, point),
    gdal("gdalsrsinfo", ["-o", "wkt_all", "--single-line", code]),
  ]);
  const found = transformer(WGS84, crs)(...point);
  expect(distance(found, expected)).toBeLessThan(metres);
  expect(distance(transformer(crs, WGS84)(...found), [...point])).toBeLessThan(1e-7);
  const notations = all.match(/PROJCR?S\[.*/g) ?? [];
  expect(notations.length).toBeGreaterThan(2);
  for (const wkt of notations) expect((await resolveCrs(wkt)).code).toBe(code);
});

test.each([
  ["+proj=lcc +lat_1=43 +lat_0=34.8 +lon_0=-14.1 +lat_2=43 +x_0=536402 +y_0=-18558 +R=6370000", -8, 43],
  ["+proj=lcc +lat_1=42 +lat_0=42 +lon_0=-7 +k_0=0.999 +x_0=600000 +ellps=GRS80", -8, 43],
  ["+proj=tmerc +lon_0=-8.5 +lat_0=40 +k=0.9998 +x_0=200000 +ellps=intl +towgs84=-87,-98,-121 +units=us-ft", -8, 43],
  ["+proj=utm +zone=29 +ellps=GRS80", -8, 43],
  ["+proj=laea +lat_0=45 +lon_0=-5 +x_0=7 +datum=WGS84", -8, 43],
  ["+proj=aea +lat_1=40 +lat_2=44 +lat_0=30 +lon_0=-5 +datum=WGS84", -8, 43],
  ["+proj=stere +lat_0=-90 +lat_ts=-65 +lon_0=30 +datum=WGS84", 20, -75],
  ["+proj=merc +lat_ts=30 +lon_0=5 +datum=WGS84", -8, 43],
  ["+proj=sinu +lon_0=3 +R=6371007.181", -8, 43],
])("%s, which has no code, goes to and from GDAL", async (text, longitude, latitude) => {
  const point = [longitude, latitude] as const;
  const crs = await resolveCrs(text);
  const folder = newFolder();
  const [theirs, ours] = [join(folder, "theirs.tif"), join(folder, "ours.tif")];
  const grid = { left: 0, top: 0, cellWidth: 1, cellHeight: 1, columns: 1, rows: 1 };
  const image = { grid, crs, bands: [{ name: "value", type: "FLOAT" }] };
  await writeGeotiff({ ...image, eachStripe: (_, use) => use(Float64Array.of(1)) }, `${ours}.tiles`, (bytes) =>
    appendFile(ours, bytes),
  );
  const [expected, written] = await Promise.all([
    gdalTransform("EPSG:4326", text, point),
    gdal("gdalsrsinfo", ["-o", "wkt1", ours]),
    gdal("gdal_translate", ["-a_srs", text, newFile("cell.asc", asciiGrid([[1]])), theirs]),
  ]);
  const read = [crs, await resolveCrs(written), (await importRaster(theirs)).metadata.crs as Crs];
  // PROJJSON, as GeoParquet has it, carries no shift.
  if (!text.includes("towgs84"))
    expect(distance(await gdalTransform("EPSG:4326", JSON.stringify(projjsonOf(crs)), point), expected)).toBeLessThan(
      0.001,
    );
  for (const each of read) expect(distance(transformer(WGS84, each)(...point), expected)).toBeLessThan(0.001);
  expect(sameCrs(read[2], crs)).toBe(true);
});

test.concurrent.each(["EPSG:25829", "EPSG:2154", "EPSG:3035", "EPSG:3413", "EPSG:5070", "EPSG:3395"])(
  "the CF attributes of %s are GDAL's, and suffice without WKT",
  async (code) => {
    const path = join(newFolder(), "cells.nc");
    await gdal("gdal_translate", [
      "-a_srs",
      code,
      newFile(
        "cells.asc",
        asciiGrid([
          [1, 2],
          [3, 4],
        ]),
      ),
      path,
    ]);
    const listed: Record<string, string> = JSON.parse(await gdal("gdalinfo", ["-json", path])).metadata[""];
    const theirs = new Map(
      Object.entries(listed).map(([name, value]) => [name.replace(/.*#/, ""), value.replace(/[{}]/g, "")]),
    );
    const crs = await resolveCrs(code);
    const { crs_wkt, spatial_ref, ...ours } = gridMappingOf(crs);
    const fromTheirs = await crsFromGridMapping(
      (name) => (/wkt|spatial_ref/.test(name) ? undefined : theirs.get(name)),
      1,
      expect.fail,
    );
    const fromOurs = await crsFromGridMapping((name) => ours[name], 1, expect.fail);
    // proj4 inverts the equal-area projections to a few millimetres.
    for (const each of [fromTheirs, fromOurs])
      expect(distance(transformer(each, crs)(5e5, 1e6), [5e5, 1e6])).toBeLessThan(0.01);
    expect([...theirs.keys()]).toEqual(
      expect.arrayContaining(Object.keys(ours).filter((name) => ours[name] && ours[name][0] !== 0)),
    );
  },
);
