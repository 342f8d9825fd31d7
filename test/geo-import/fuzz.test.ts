import fc from "fast-check";
import { readWkb, writeWkb } from "shoal";
import { expect, test } from "vitest";
import { within } from "../../dist/lib/base/errors.js";
import { Places } from "../../dist/lib/documents/node.js";
import { parseXml } from "../../dist/lib/documents/xml.js";
import { parseYaml } from "../../dist/lib/documents/yaml.js";
import { Cursor } from "../../dist/lib/formats/containers/chunks.js";
import { geojsonLayer } from "../../dist/lib/formats/vector/geojson.js";
import { shapefileLayer } from "../../dist/lib/formats/vector/shapefile.js";
import { readSourceFile } from "../../dist/lib/jobs/geo-import/source-file.js";
import { fuzz, UNLIMITED } from "../support/fuzz.js";
import { sourceFiles } from "./example.js";
import { dbf, shape, shp } from "./shapefile-writer.js";
import { collection, feature, square } from "./support.js";

async function* chunksOf(bytes: Buffer) {
  yield bytes;
}

async function all(features) {
  const found = [];
  for await (const each of features) found.push(each);
  return found;
}

const rings = [square(0, 0, 9), square(1, 1, 1).toReversed(), square(20, 0, 1)];
const shapes = [
  { type: "Point", coordinates: [1, 2, 3] },
  { type: "MultiPolygon", coordinates: [rings.slice(0, 2), rings.slice(2)] },
  {
    type: "GeometryCollection",
    geometries: [
      { type: "LineString", coordinates: rings[0] },
      { type: "Point", coordinates: [] },
    ],
  },
];

test("any shape comes back from WKB as it was", () => {
  const position = fc.tuple(fc.double({ noNaN: true }), fc.double({ noNaN: true }));
  const depths = { Point: 0, LineString: 1, MultiPoint: 1, Polygon: 2, MultiLineString: 2, MultiPolygon: 3 };
  const nested = (depth: number) =>
    depth === 0 ? position : fc.array(nested(depth - 1), { minLength: 1, maxLength: 3 });
  const simple = fc.oneof(
    ...Object.entries(depths).map(([type, depth]) => nested(depth).map((coordinates) => ({ type, coordinates }))),
  );
  const any = fc.oneof(
    simple,
    fc.array(simple).map((geometries) => ({ type: "GeometryCollection", geometries })),
  );
  fc.assert(
    fc.property(any, (given) => void expect(readWkb(writeWkb(given))).toEqual(given)),
    { seed: 1 },
  );
});

test("damaged WKB is refused, or is a shape that can be written again", UNLIMITED, async () => {
  const tally = await fuzz(shapes.map(writeWkb), { cases: 300 }, (bytes) => {
    const read = readWkb(bytes);
    expect(readWkb(writeWkb(read)).type).toBe(read.type);
  });
  expect(Math.min(tally.read, tally.refused)).toBeGreaterThan(20);
});

test("damaged GeoJSON is refused, or has the features that JSON.parse finds", UNLIMITED, async () => {
  const sample = collection(shapes.map((geometry, n) => feature({ n, text: 'a"}\\', list: [{}] }, geometry)));
  const tally = await fuzz([sample], { cases: 400, words: [...'[]{}",:\\', "null", '"crs":1,'] }, async (bytes) => {
    const layer = () => geojsonLayer({ address: "a", content: new Cursor(chunksOf(bytes)) }, { encoding: "latin1" });
    await within("a", () => layer().describe());
    const found = await all(layer().features());
    // JSON.parse takes no control character for a space.
    const { features } = JSON.parse(Buffer.from(bytes.map((byte) => Math.max(byte, 32))).toString("latin1"));
    expect(found.map((each) => each.geometry?.type)).toEqual(features.map((each) => each.geometry?.type));
    expect(found.map((each) => Number(each.values.get("n")))).toEqual(
      // An array stays its JSON text, and Number([]) would be 0.
      features.map(({ properties }) => (typeof properties?.n === "object" ? Number.NaN : Number(properties?.n))),
    );
  });
  expect(Math.min(tally.read, tally.refused)).toBeGreaterThan(10);
});

test("a Shapefile with one part damaged is refused, or the other part is read as before", UNLIMITED, async () => {
  const record = [" ", "año", "12", "1.5", "20140801", "T"];
  const parts = [
    shp([
      shape(5, rings),
      shape(13, [
        [
          [1, 2, 3],
          [4, 5, 6],
        ],
      ]),
      shape(1, [[[1, 2]]]),
    ]),
    dbf(["A C 4", "B N 4", "C N 4 1", "D D 8", "E L 1"], [record, record, record]),
  ];
  const read = ([shapes, records]) =>
    all(shapefileLayer("a", { shp: () => chunksOf(shapes), dbf: () => chunksOf(records) }, {}).features());
  const whole = await read(parts);
  const tally = await fuzz(parts, { cases: 400 }, async (bytes, damaged) => {
    const found = await read(parts.with(damaged, bytes));
    if (damaged === 0) expect(found.map(({ values }) => values)).toEqual(whole.map(({ values }) => values));
    else for (const { geometry } of found) expect(whole.map((each) => each.geometry)).toContainEqual(geometry);
  });
  expect(Math.min(tally.read, tally.refused)).toBeGreaterThan(20);
});

test("a damaged source file is refused with a place, or read", UNLIMITED, async () => {
  const { xml, yaml } = sourceFiles({ url: "postgresql://127.0.0.1:1/fires", user: "u" }, "env:P", "dem.tif");
  const words = [..."<>&\"'[]{}:*#-!|%", "\n  ", "</dimension>", "&a ", "__proto__"];
  const tally = await fuzz([xml, yaml], { cases: 150, words }, (bytes, sample) => {
    try {
      const text = bytes.toString();
      readSourceFile([parseXml, parseYaml][sample](text, new Places("file", text)), (path) => path);
    } catch (error) {
      expect(error.message).toMatch(/^file:\d+:\d+: /);
      throw error;
    }
  });
  expect(Math.min(tally.read, tally.refused)).toBeGreaterThan(5);
});
