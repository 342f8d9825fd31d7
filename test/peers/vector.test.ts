import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readVector, resolveCrs } from "shoal";
import { expect, test } from "vitest";
import { collection, feature, importLake, square } from "../geo-import/support.js";
import { shoalJson } from "../support/cli.js";
import { hasShared, newFile, newFolder, shared } from "../support/files.js";
import { pythonJson } from "../support/python.js";

const geopandas = (...args: string[]) => pythonJson("test/peers/geoparquet.py", args);
const ogr = (...args: string[]) =>
  JSON.parse(
    execFileSync("ogr2ogr", ["-f", "GeoJSON", "/vsistdout/", ...args], { encoding: "utf8", maxBuffer: 2 ** 28 }),
  );
const points = (...numbers: number[]) =>
  collection(numbers.map((n) => feature({ n, odd: n % 2 }, { type: "Point", coordinates: [500000 + n, 4700000] })));

test("every file of a table is GeoParquet, after merges, appends and trims, and so is its export", async () => {
  const lake = importLake();
  const metadata = { geometry: ["geometry"], crs: await resolveCrs("EPSG:25829") };
  const numbers = Array.from({ length: 60 }, (_, n) => n);
  const first = newFile("first.geojson", points(...numbers));
  const read = (paths: string[]) => readVector(paths, { crs: "EPSG:25829" });
  const merged = await lake.write(
    read([first, newFile("second.geojson", points(100, 101))]).writeTable("places", { metadata, partitionBy: ["odd"] }),
    { splitSize: 1024 },
  );
  expect(merged.stages.map((stage) => stage.label).join()).toContain("merge");
  // A newer version of a file is appended, and its old rows are removed by copy-on-write.
  await lake.write(
    read([newFile("first.geojson", points(2, 3), join(first, ".."))]).writeTable("places", { mode: "append" }),
  );
  const local = "+proj=lcc +lat_1=43 +lat_2=43 +lat_0=34.82 +lon_0=-14.1 +x_0=536402 +y_0=-18558 +ellps=GRS80";
  await lake.geo({ input: [first], table: "unknown" });
  await lake.geo({ input: [newFile("a.csv", "x,y\n536402,-18558\n")], table: "local", crs: local });
  const exported = join(newFolder(), "places.parquet");
  await shoalJson(["export", "places", "--out", exported, "--lake", lake.location]);

  const filesOf = async (table: string) =>
    (await lake.objects(`tables/${table}/`)).map((key) => join(lake.location, "tables", table, key));
  const places = await filesOf("places");
  const all = await geopandas("read", ...(await filesOf("unknown")), ...(await filesOf("local")), exported, ...places);
  const [unknown, own, whole, ...parts] = all;
  expect(all.flatMap((file) => file.failed)).toEqual([]);
  expect(Math.min(...all.map((file) => file.passed))).toBeGreaterThan(5);
  expect([unknown, whole, ...parts].map((file) => file.epsg)).toEqual([null, ...Array(5).fill(25829)]);
  expect(own.corner).toEqual([expect.closeTo(-14.1, 7), expect.closeTo(34.82, 7)]);
  const expected = [2, 3, 100, 101].map((n) => `POINT (${500000 + n} 4700000)`);
  expect([whole.shapes.sort(), parts.flatMap((file) => file.shapes).sort()]).toEqual([expected, expected]);
  expect((await lake.read(await filesOf("local"))).metadata.crs).toEqual((await lake.describe("local")).metadata.crs);
});

test("GeoParquet from GeoPandas is read with its CRS", async () => {
  const path = join(newFolder(), "frame.parquet");
  await geopandas("write", path);
  const { rows, metadata } = await importLake().read(path);
  const box = [
    [1, 0],
    [1, 1],
    [0, 1],
    [0, 0],
    [1, 0],
  ];
  expect(rows).toMatchObject([
    { ano: 2014, geometry: { type: "Polygon", coordinates: [box] } },
    { ano: 2015, geometry: null },
  ]);
  expect(metadata).toMatchObject({ geometry: ["geometry"], crs: { code: "EPSG:25829" } });
});

/** Checks the export of a file against GDAL's own RFC 7946 of it. */
async function expectAsGdalExports(input: string) {
  const lake = importLake();
  await lake.read(input);
  const out = join(newFolder(), "out.geojson");
  await shoalJson(["export", "features", "--out", out, "--lake", lake.location]);
  const ours = JSON.parse(readFileSync(out, "utf8"));
  const theirs = ogr(input, "-lco", "RFC7946=YES", "-lco", "COORDINATE_PRECISION=10");
  expect(ours.crs).toBeUndefined();
  const outline = ({ features }) =>
    features.map(({ geometry, properties }) => [
      JSON.stringify(geometry).replace(/-?[\d.]+/g, "0"),
      Object.values(properties),
    ]);
  expect(outline(ours)).toEqual(outline(theirs));
  const numbers = ({ features }) => features.flatMap(({ geometry }) => geometry?.coordinates.flat(3) ?? []);
  const [readBack, expected] = [numbers(ogr(out, "-t_srs", "EPSG:4326")), numbers(theirs)];
  expect(expected.filter((value, at) => !(Math.abs(value - readBack[at]) < 1e-8))).toEqual([]);
}

test("GDAL finds exported GeoJSON in the right place, with its rings the right way round", async () => {
  const rings = [square(500000, 4700000, 1000), square(500100, 4700100, 100).toReversed()];
  const features = [
    feature({ name: 'A "Coruña"', area: 0.1 }, { type: "Polygon", coordinates: rings }),
    feature({ name: null, area: null }, null),
  ];
  await expectAsGdalExports(
    newFile("a.geojson", collection(features, { crs: { type: "name", properties: { name: "EPSG:25829" } } })),
  );
});

test.skipIf(!hasShared)("Yunquera's shapes and attributes are what GDAL reads", () =>
  expectAsGdalExports(shared("data/geo/vegetacion_yunquera.shp")),
);
