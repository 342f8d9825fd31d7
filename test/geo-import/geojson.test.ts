import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { newFile } from "../support/files.js";
import { collection, feature, importLake, square } from "./support.js";

const lake = importLake();

test("properties take a type that holds all their values, and long numbers stay exact", async () => {
  const text = `{"features": [
    {"type": "Feature", "id": 7, "geometry": null, "properties": {"Año": 1, "big": 9007199254740993, "mixed": 1.50, "list": [1, {"a": "]"}]}},
    {"geometry": {"type": "GeometryCollection", "geometries": [{"type": "Point", "coordinates": [1, 2, 3, 4]}]},
     "properties": {"Año": 2.5, "mixed": "\\"x\\\\", "late": true, "none": null, "blank": ""}, "type": "Feature"}
  ], "type": "FeatureCollection", "crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25829"}}}`;
  const { rows, types, metadata } = await lake.read(newFile("a.geojson", text));
  expect(types).toMatchObject({ id: "INTEGER", ano: "DOUBLE", big: "BIGINT", mixed: "VARCHAR", late: "BOOLEAN" });
  expect(rows).toMatchObject([
    { id: 7, ano: 1, mixed: "1.50", list: '[1, {"a": "]"}]', late: null, blank: null, geometry: null },
    {
      id: null,
      ano: 2.5,
      mixed: '"x\\',
      late: true,
      none: null,
      blank: "",
      geometry: { geometries: [{ coordinates: [1, 2, 3] }] },
    },
  ]);
  expect(await lake.query("SELECT max(big)::VARCHAR AS big FROM features")).toEqual([{ big: "9007199254740993" }]);
  expect(metadata.crs.code).toBe("EPSG:25829");
});

test("the ways in which programs save features read alike", async () => {
  const one = feature({ name: "Coruña" }, { type: "Polygon", coordinates: [square(-9, 42, 1)] });
  const forms = {
    "plain.geojson": collection([one]),
    "packed.geojson.gz": gzipSync(collection([one])),
    "marked.json": `\ufeff${JSON.stringify({ type: "FeatureCollection", features: [one] }, null, "\t").replaceAll("\n", "\r\n")}`,
    "wide.geojson": Buffer.from(`\ufeff${collection([one])}`, "utf16le"),
    "latin.geojson": Buffer.from(collection([one]), "latin1"),
    "array.json": JSON.stringify([one]),
    "lines.geojsonl": `\x1e${JSON.stringify(one)}\n`.repeat(2),
    "empty.geojson": collection([]),
  };
  const { rows, metadata, warnings } = await lake.read(
    Object.entries(forms).map(([name, content]) => newFile(name, content)),
  );
  expect(warnings).toEqual([expect.stringContaining("latin.geojson: its text is not UTF-8")]);
  expect(rows).toEqual(Array(8).fill({ name: "Coruña", geometry: one.geometry }));
  expect(metadata.crs.code).toBe("EPSG:4326");
});

test("a file is streamed, whatever the size of its features, and cut among tasks", async () => {
  const line = (length: number) => ({
    type: "LineString",
    coordinates: Array.from({ length }, (_, at) => [at / 1e4, 1 / 3]),
  });
  const features = Array.from({ length: 2000 }, (_, n) =>
    feature({ n, text: "é}".repeat(n % 50) }, line(n === 900 ? 70_000 : 2)),
  );
  const { rows } = await lake.read(newFile("large.geojson", collection(features)), {}, { splitSize: 50_000 });
  expect(JSON.stringify(rows)).toBe(
    JSON.stringify(features.map(({ properties, geometry }) => ({ ...properties, geometry }))),
  );
});

test("projected coordinates with no crs member get no CRS unless one is given", async () => {
  const path = newFile("utm.geojson", JSON.stringify({ type: "Point", coordinates: [537000, 4750000] }));
  expect((await lake.read(path)).metadata.crs).toBeUndefined();
  expect((await lake.read(path, { crs: "EPSG:25829" })).metadata.crs.name).toBe("ETRS89 / UTM zone 29N");
  await expect(lake.read([path, newFile("b.geojson", collection([feature({})]))])).rejects.toThrow(
    /b\.geojson is in WGS 84, and .*utm\.geojson in no stated CRS/,
  );
});

test.each([
  [collection([feature({}), feature({})]).slice(0, -9), "a.geojson: feature 2: it is cut short"],
  [
    collection([feature({}, { type: "Polygon", coordinates: [[1, 2]] })]),
    "feature 1: its coordinates are not those of a Polygon",
  ],
  [collection([feature({}, { type: "Circle" })]), 'its geometry has the type "Circle"'],
  ['{"type": "Topology"}', 'found an object with the type "Topology"'],
  ["", "it is cut short"],
  ["<html>", 'expected a GeoJSON object at "<html>"'],
])("faulty GeoJSON is refused: %#", async (text, message) => {
  await expect(lake.read(newFile("a.geojson", text))).rejects.toThrow(message);
});

test("CSV with coordinates becomes points, and has a CRS only if they are longitude and latitude", async () => {
  const degrees = await lake.read(newFile("a.csv", "Id;Lon;Lat;T\n1;-8,5;42,1;--\n2;;;3\n"));
  expect(degrees.rows).toMatchObject([
    { t: null, geometry: { type: "Point", coordinates: [-8.5, 42.1] } },
    { geometry: null },
  ]);
  expect(degrees.metadata.crs.code).toBe("EPSG:4326");
  const metres = await lake.read(newFile("a.csv", "e,n\n537000.125,1e-7\n"), { xColumn: "E", yColumn: "N" });
  expect([metres.rows[0].geometry.coordinates, metres.metadata.crs]).toEqual([[537000.125, 1e-7], undefined]);
  await expect(lake.read(newFile("a.csv", "lon,lat\n537000,4750000\n"))).rejects.toThrow(
    "lon and lat are 537000 and 4750000: expected a longitude",
  );
});
