import { join } from "node:path";
import { expect, test } from "vitest";
import { newFile, newFolder } from "../support/files.js";
import { collection, feature, importLake, square } from "./support.js";

const lake = importLake();
const folder = newFolder();
const beside = (name: string, content: string | Buffer) => newFile(name, content, folder);

beside(
  "data/Readings 2014.csv",
  "Station,When,Temp\n1.10,2014-08-01 13:45,1.005\n7,2014-08-02 23:59,20\n7,2014-08-03 06:00,5\n,2014-08-01 00:00,6\n",
);
beside("data/dem.asc", "ncols 4\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 10\n1 2 3 4\n5 6 7 8\n");
beside(
  "data/fuel.geojson",
  collection([feature({ model: "3", note: "01/08/14" }, { type: "Polygon", coordinates: [square(0.26, 0.14, 1)] })]),
);

test("cubes over files get their names, types, samplings and constants", async () => {
  const sources = beside(
    "all.yaml",
    `sources:
  files:
    - path: data/Readings 2014.csv
      dimensions:
        - { name: Station, type: CString }
        - { name: moment, type: TimeInstant, start: 2014-08-01 00:00, end: 2014/08/03, resolution: 21600 }
      cubes:
        - dimensions: [{ ref: station }, { ref: moment, column: When }]
          values: [{ column: Temp, type: FixedPrecision, precision: 5, scale: 2 }]
        - { name: seen, dimensions: [{ ref: station }] }
    - path: data\\fuel.geojson
      mappingsets:
        - mappings: [{ name: model, type: Integer }, { name: note }, { name: area, type: MultiPolygon, resolution: 0.1 }]
    - path: data/dem.asc
      crs: EPSG:25829
      dimensions:
        - { name: east, type: Point2D, start: 20 0, end: 99 99, resolution: 10 }
        - { name: coarse, type: Point2D, start: 0 0, end: 40 20, resolution: 20 }
      mappingsets:
        - { dimensions: [{ ref: east }], mappings: [{ type: Integer }] }
        - { name: coarse, dimensions: [{ ref: coarse }], mappings: [{ name: height }] }
constants: { idw_radius: 5e4, Region: "007 Galicia" }
`,
  );
  const run = await lake.geo({ sources });
  expect(run.outputs.map((output) => output.table)).toEqual(["readings_2014", "seen", "fuel", "dem", "coarse"]);
  expect(run.counters).toMatchObject({ readings_2014_outside_station: 1, readings_2014_outside_moment: 1 });
  expect(await lake.query("SELECT concat_ws(' ', station, moment, temp) AS row FROM readings_2014")).toEqual([
    { row: "1.10 2014-08-01 12:00:00 1.01" },
    { row: "7 2014-08-02 18:00:00 20.00" },
  ]);
  expect((await lake.describe("readings_2014")).metadata).toEqual({
    dimensions: [
      { name: "station", type: "CString" },
      {
        name: "moment",
        type: "TimeInstant",
        sampling: { start: "2014-08-01T00:00:00", end: "2014-08-03T00:00:00", resolution: 21600 },
      },
    ],
    types: { station: "CString", moment: "TimeInstant", temp: "FixedPrecision(precision 5, scale 2)" },
    constants: { idw_radius: 50000, region: "007 Galicia" },
  });
  expect(await lake.rowsOf("seen")).toEqual([{ station: "1.10" }, { station: "7" }, { station: "7" }]);
  const snapped = [
    [0.3, 0.1],
    [0.3, 1.1],
    [1.3, 1.1],
    [1.3, 0.1],
    [0.3, 0.1],
  ];
  expect(await lake.rowsOf("fuel")).toEqual([
    { model: 3, note: "01/08/14", area: { type: "MultiPolygon", coordinates: [[snapped]] } },
  ]);
  const cells = async (table: string) =>
    (await lake.rowsOf(table, "ORDER BY y DESC, x")).map((row) => Object.entries(row).join(" "));
  expect(await cells("dem")).toEqual(["x,25 y,15 dem,3", "x,35 y,15 dem,4", "x,25 y,5 dem,7", "x,35 y,5 dem,8"]);
  expect((await lake.describe("dem")).metadata).toMatchObject({
    crs: { code: "EPSG:25829" },
    grid: { left: 20, top: 20, columns: 2, rows: 2 },
  });
  expect(await cells("coarse")).toEqual(["x,10 y,10 height,3.5", "x,30 y,10 height,5.5"]);
});

test("XML is read in its declared encoding, and a file with no mappingset is imported whole", async () => {
  const text = `<?xml version="1.0" encoding="ISO-8859-1"?>\r\n<!-- a note --><root xmlns="urn:x"><sources><files>
    <file><path>data/fuel.geojson</path></file></files></sources>
    <constants><constant name="año" value="Coruña &amp; Lugo"/></constants></root>`;
  await lake.geo({ sources: beside("latin.xml", Buffer.from(text, "latin1")) });
  expect(await lake.describe("fuel")).toMatchObject({
    types: { model: "VARCHAR" },
    metadata: { constants: { ano: "Coruña & Lugo" } },
  });
});

const xml = (inside: string) =>
  `<root><sources><files><file path="data/fuel.geojson">\n${inside}\n</file></files></sources></root>`;
const dimension = (attributes: string) => xml(`<dimensions><dimension name="d" ${attributes}/></dimensions>`);
const cube = (inside: string) => xml(`<mappingsets><mappingset>${inside}</mappingset></mappingsets>`);
const access = (lines: string) =>
  `sources:\n  databases:\n    - access:\n        ${lines.replaceAll("\n", "\n        ")}\n`;
const URL = "url: postgresql://127.0.0.1:1/fires";

test.each([
  [
    dimension('type="Intger"'),
    '2:33: expected one of Integer, CString, Date, TimeInstant, FixedPrecision, Point2D, LineString, Polygon, MultiPolygon for type, and found "Intger"',
  ],
  [dimension('tpye="Date"'), '2:33: a dimension cannot have "tpye". Expected: name, type,'],
  [dimension(""), "2:13: a dimension has no type"],
  [
    dimension('type="Date" start="2014/02/30"'),
    '2:45: expected a date such as 2014-08-01 for start, and found "2014/02/30"',
  ],
  [dimension('type="Integer" start="5" end="1" resolution="1"'), "2:58: expected an end that is not before the start"],
  [dimension('type="FixedPrecision" precision="2" scale="3"'), "2:69: expected a whole number from 0 to 2 for scale"],
  [cube('<dimension ref="day"/>'), '2:37: there is no dimension "day"'],
  [cube('<mapping column="modle"/>'), '2:26: there is no column "modle". Expected one of: model, note, geometry'],
  [cube('<mapping name="note"/><mapping column="note"/>'), "2:48: expected another name"],
  [cube('<mapping name="note" type="Integer"/>'), "2:26: expected Integer in the column note, and found 01/08/14"],
  [cube('<mapping name="note" type="Date"/>'), "2:26: expected Date in the column note, and found 01/08/14"],
  [cube('<mapping type="Point2D"/>'), "2:26: expected Point2D in the column geometry, and found a Polygon"],
  [cube('<mapping name="note" type="Polygon"/>'), "2:26: expected note to hold shapes"],
  [xml("<dimensions>"), "3:7: it is not well-formed XML: unexpected close tag"],
  [`<!DOCTYPE root [\n<!ENTITY path SYSTEM "data/dem.asc">]><root>&path;</root>`, "2:1: entities are not expanded"],
  [
    "<root>&path;</root>",
    "1:12: it is not well-formed XML: expected &amp; for an ampersand: entities are not expanded",
  ],
  ["", "1:1: a source file has no sources"],
  ["sources:\n  files:\n    - path: a.tif\n      path: b.tif\n", "4:7: path is given twice"],
  ["sources:\n  files:\n    - a.tif\n", "3:7: expected a file, with: path,"],
  ["sources:\n  files:\n    - path: missing.shp\n", /3:7: .*missing\.shp does not exist/],
  ["sources: &all\n  files: [*all]\n", "nested too deeply"],
  [access("url: mysql://host/fires"), "4:9: expected a URL such as postgresql://host:5432/database"],
  [access("url: postgresql://u:hunter2@127.0.0.1:1/fires"), "4:9: the URL must not hold the password"],
  [access("url: postgresql://u:hun/ter2@127.0.0.1:1/fires"), "4:9: the URL must not hold the password"],
  [access(`${URL}\npassword: *hunter2`), "5:9: it is not valid YAML"],
  [access(`${URL}\npassword: !hunter2`), "5:19: it is not valid YAML"],
  [access(`${URL}\npassword: |hunter2`), "it is not valid YAML"],
  [access(`${URL}\npassword: env:hunter2!`), "5:9: for a password, expected env:NAME or aws:SECRET_ID"],
  [access(`{ ${URL}, password: a,hunter2 }`), "access cannot have this"],
])("a mistake is reported with its place, and no password: %#", async (text, expected) => {
  const sources = beside("faulty", text);
  const { message } = await lake.geo({ sources }).catch((error) => error);
  expect(message).toMatch(expected);
  expect(message).toContain(`${join(folder, "faulty")}:`);
  expect(message).not.toContain("ter2");
});

test.each([
  [{}, "give --input FILE, or a source file with --sources"],
  [{ sources: "a.yaml", crs: "EPSG:4326" }, "--crs: cannot go with --sources"],
  [{ input: ["a.tif", "b.shp"] }, "--filetype: is needed"],
])("wrong flags are refused: %#", async (params, message) => {
  await expect(lake.geo(params)).rejects.toThrow(message);
});
