import { dirname } from "node:path";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import yazl from "yazl";
import { newFile } from "../support/files.js";
import { dbf, saveParts, shape, shp } from "./shapefile-writer.js";
import { importLake, square } from "./support.js";

const lake = importLake();
const points = (count: number) => shp(Array.from({ length: count }, (_, at) => shape(1, [[[at, at]]])));
const numbered = (count: number) =>
  dbf(
    ["N N 5"],
    Array.from({ length: count }, (_, at) => [" ", String(at)]),
  );
const hole = (left: number, bottom: number, side: number) => square(left, bottom, side).toReversed();

function zipOf(entries: Record<string, Buffer>) {
  const zip = new yazl.ZipFile();
  for (const [name, content] of Object.entries(entries)) zip.addBuffer(content, name);
  zip.end();
  return buffer(zip.outputStream);
}

test("rings become polygons by their direction, in whatever order they come, and z is kept where m is not", async () => {
  const ell = [
    [0, 0],
    [0, 9],
    [1, 9],
    [1, 1],
    [9, 1],
    [9, 0],
    [0, 0],
  ];
  const cases = [
    // An island in a lake has a pond of its own.
    [
      shape(5, [hole(4, 4, 1), square(3, 3, 3), hole(1, 1, 8), square(0, 0, 10)]),
      "MultiPolygon",
      [
        [square(3, 3, 3), hole(4, 4, 1)],
        [square(0, 0, 10), hole(1, 1, 8)],
      ],
    ],
    // The smaller outline's box holds the hole, but the outline does not.
    [shape(5, [ell, square(2, 2, 6), hole(3, 3, 1)]), "MultiPolygon", [[ell], [square(2, 2, 6), hole(3, 3, 1)]]],
    [shape(5, [hole(0, 0, 1)]), "Polygon", [hole(0, 0, 1)]],
    [shape(5, [square(0, 0, 1), hole(5, 5, 1)]), "MultiPolygon", [[square(0, 0, 1)], [hole(5, 5, 1)]]],
    [shape(5, [square(0, 0, 1).slice(0, -1)]), "Polygon", [square(0, 0, 1)]],
    [shape(11, [[[1, 2, 3, 4]]]), "Point", [1, 2, 3]],
    [shape(21, [[[1, 2, 4]]]), "Point", [1, 2]],
    [
      shape(13, [
        [
          [1, 2, 3, 9],
          [4, 5, 6, 9],
        ],
      ]),
      "LineString",
      [
        [1, 2, 3],
        [4, 5, 6],
      ],
    ],
    [
      shape(23, [
        [
          [1, 2, 9],
          [4, 5, 9],
        ],
        [
          [6, 7, 9],
          [8, 9, 9],
        ],
      ]),
      "MultiLineString",
      [
        [
          [1, 2],
          [4, 5],
        ],
        [
          [6, 7],
          [8, 9],
        ],
      ],
    ],
    [
      shape(18, [
        [
          [1, 2, 3],
          [4, 5, 6],
        ],
      ]),
      "MultiPoint",
      [
        [1, 2, 3],
        [4, 5, 6],
      ],
    ],
    [shape(0)],
  ];
  const { rows, metadata } = await lake.read(
    saveParts({ shp: shp(cases.map(([record]) => record)), dbf: numbered(cases.length) }),
  );
  expect(rows.map((row) => row.geometry)).toEqual(
    cases.map(([, type, coordinates]) => (type ? { type, coordinates } : null)),
  );
  expect(metadata).toEqual({ geometry: ["geometry"] });
});

test("fields keep their types, blanks are null, and deleted records are left out with their shapes", async () => {
  const fields = ["Name C 8", "BIG N 18", "SIZE N 8 2", "DAY D 8", "OPEN L 1", "NOTES M 10", "geometry C 2"];
  const records = [
    [" ", 'a"b,\nc', "900719925474099301", "  -12.50", "20140801", "T", "1", "g"],
    ["*", "gone"],
    [" ", "", "", "********", "00000000", "?"],
  ];
  const { rows, types } = await lake.read(saveParts({ SHP: points(3), DBF: dbf(fields, records) }));
  expect(Object.values(types)).toEqual(["VARCHAR", "BIGINT", "DOUBLE", "DATE", "BOOLEAN", "VARCHAR", "BLOB"]);
  expect(
    await lake.query("SELECT name, big::VARCHAR AS big, size, day::VARCHAR AS day, open, geometry_2 FROM features"),
  ).toEqual([
    { name: 'a"b,\nc', big: "900719925474099301", size: -12.5, day: "2014-08-01", open: true, geometry_2: "g" },
    { name: null, big: null, size: null, day: null, open: null, geometry_2: null },
  ]);
  expect(rows.map((row) => row.geometry.coordinates)).toEqual([
    [0, 0],
    [2, 2],
  ]);
});

test("text is decoded by the .cpg, or else the language byte, or else by what it is", async () => {
  const cases = [
    ["Ñuño", Buffer.from("Ñuño"), 0],
    ["Ñuño", Buffer.from("Ñuño"), 0x57],
    ["Ñuño€", "Ñuño\x80", 0],
    ["JOSÉ", "JOSÉ", 0],
    ["ñañaña", Buffer.from("ñañañañ"), 0],
    ["Ñuño", "\xa5u\xa4o", 0x02],
    ["Омск", "\xce\xec\xf1\xea", 0xc9],
    ["Омск", "\xce\xec\xf1\xea", 0x57, "ANSI 1251\r\n"],
    ["Łódź", "\xa3\xf3d\xbc", 0, "88592"],
    ["Łódź", Buffer.from("Łódź"), 0xc8, "UTF-8"],
  ];
  const paths = cases.map(([, bytes, language, cpg]) =>
    saveParts({ shp: points(1), dbf: dbf(["NAME C 10"], [[" ", bytes]], language), ...(cpg && { cpg }) }),
  );
  const { rows, warnings } = await lake.read(paths);
  expect(rows.map((row) => row.name)).toEqual(cases.map(([text]) => text));
  expect(warnings).toEqual([2, 3].map((at) => expect.stringContaining(`${paths[at]}: its text is not UTF-8`)));
  expect((await lake.read(paths[3], { encoding: "windows-1251" })).rows[0].name).toBe("JOSЙ");
});

test("a folder, a zip, and a file cut among tasks give the same rows", async () => {
  const parts = { shp: points(300), dbf: numbered(300), shx: Buffer.alloc(100), prj: Buffer.from("EPSG:25829") };
  const path = saveParts(parts);
  const whole = await lake.read(dirname(path), { filetype: "shapefile" });
  expect([whole.rows.length, whole.metadata.crs.code]).toEqual([300, "EPSG:25829"]);
  const entries = Object.entries(parts)
    .toReversed()
    .map(([extension, content]) => [`maps/Layer.${extension}`, content]);
  const zip = await zipOf({
    "__MACOSX/._Layer.shp": Buffer.from("junk"),
    "readme.txt": Buffer.from("hi"),
    ...Object.fromEntries(entries),
  });
  expect(await lake.read(newFile("layer.zip", zip))).toEqual(whole);
  expect(await lake.read(path, {}, { splitSize: 1024 })).toEqual(whole);
});

test.each([
  [{ shp: points(1) }, /layer\.shp: its \.dbf is missing/],
  [{ shp: points(3), dbf: numbered(2) }, "more shapes than the 2 records of its .dbf"],
  [{ shp: points(2), dbf: numbered(3) }, "fewer shapes than the 3 records"],
  [{ shp: points(2).subarray(0, -4), dbf: numbered(2) }, "record 2: the .shp is cut short"],
  [
    { shp: points(1), dbf: dbf(["N N 5"], [[" ", "1.5"]]) },
    'record 1: the field "N" should hold a whole number, and holds "1.5"',
  ],
  [{ shp: points(1), dbf: dbf(["A C 5"], [[" ", "año"]]), cpg: "UTF-8" }, "is not UTF-8. Give --encoding"],
  [{ shp: points(1), dbf: numbered(1), prj: "PROJCS[" }, "--crs overrides its CRS"],
])("a faulty Shapefile is refused: %#", async (parts, message) => {
  await expect(lake.read(saveParts(parts))).rejects.toThrow(message);
});

test("a zip without the .dbf names the entry", async () => {
  const path = newFile("maps.zip", await zipOf({ "roads.shp": points(1) }));
  await expect(lake.read(path)).rejects.toThrow("maps.zip: roads.shp: its .dbf is missing");
});
