import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Resvg } from "@resvg/resvg-js";
import { fromArrayBuffer, fromFile } from "geotiff";
import { resolveCrs, rows, sql, writeWkb } from "shoal";
import { beforeAll, expect, test } from "vitest";
import { drawSvg } from "../../dist/lib/charts/draw.js";
import { mapSpec } from "../../dist/lib/charts/map/map.js";
import { specOf } from "../../dist/lib/charts/picture.js";
import { directoryBytes } from "../../dist/lib/formats/geotiff/write-directory.js";
import { withReader } from "../../dist/lib/lake/reading.js";
import { Stores } from "../../dist/lib/storage/stores.js";
import { requireTable } from "../../dist/lib/tables/load.js";
import { rowsOf } from "../../dist/lib/tables/rows.js";
import { shoal } from "../support/cli.js";
import { newFile, newFolder } from "../support/files.js";
import { importRaster, lake } from "./support.js";

const grid = { left: 500_000, top: 4_700_000, cellWidth: 1000, cellHeight: 1000, columns: 2, rows: 2 };
const cell = (date: string, column: number, row: number, risk: number, fuel: number | null) => ({
  date,
  x: 500_500 + 1000 * column,
  y: 4_699_500 - 1000 * row,
  risk,
  fuel,
});
const CELLS = [
  cell("2020-07-01", 0, 0, 0.1, 1),
  cell("2020-07-02", 0, 0, 0.9, -9999),
  cell("2020-07-02", 1, 0, 0.1, null),
  cell("2020-07-02", 1, 1, 0.5, 3),
];
const run = (...args: string[]) => shoal([...args, "--lake", lake.location]);

/** At places in pixels from the corner of the map's frame. */
function coloursAt(svg: string, places: number[][]) {
  const { pixels, width } = new Resvg(svg, { imageRendering: 1, font: { loadSystemFonts: false } }).render();
  const [left, top] = (/translate\(([\d.]+),([\d.]+)\)/.exec(svg) ?? []).slice(1).map(Number);
  return places.map(([x, y]) =>
    pixels.subarray(4 * (Math.round(top + y) * width + Math.round(left + x))).toString("hex", 0, 3),
  );
}

beforeAll(async () => {
  const cells = rows({ date: "date", x: "double", y: "double", risk: "float", fuel: "int" }, CELLS);
  const metadata = { grid, crs: await resolveCrs("EPSG:25829"), constants: { idw_radius: 50_000 } };
  const classes = [
    { from: 0, name: "Low" },
    { from: 0.3, name: "Middling" },
    { from: 0.7, name: "High <b>" },
  ];
  const chart = { mark: "map", title: "Fire risk", value: { column: "risk" }, ramp: "heat", classes } as const;
  // In degrees: from the grid's western edge, which is the zone's meridian, eastwards, with a hole.
  const ring = (west: number, east: number, south: number, north: number) =>
    [
      [west, south],
      [east, south],
      [east, north],
      [west, north],
      [west, south],
    ] as const;
  const geometry = writeWkb({
    type: "Polygon",
    coordinates: [ring(-9, -8.9, 42.4, 42.5), ring(-8.96, -8.94, 42.44, 42.46)],
  });
  const shapes = { geometry: ["geometry"], crs: await resolveCrs("EPSG:4326") };
  await lake.write([
    rows({ name: "string", geometry: "binary" }, [{ name: "Parish", geometry }]).writeTable("parishes", {
      metadata: shapes,
    }),
    cells.writeTable("risk", { partitionBy: ["date"], metadata, chart }),
    cells.select("x", "y", "risk").writeTable("stacked", { metadata }),
    cells.select({ x: sql`x + 400`, y: "y", risk: "risk" }).limit(1).writeTable("shifted", { metadata }),
    cells.select("x", "y", "risk").limit(1).writeTable("unplaced", { metadata: { grid } }),
  ]);
});

test("an ASCII grid has one date and column, a mark that no value has, and its CRS beside it", async () => {
  const out = join(newFolder(), "fuel.asc");
  expect(await run("export", "risk", "--date", "2020-07-02", "--column", "fuel", "--out", out)).toMatchObject({
    code: 0,
    stderr: `Wrote 3 rows to ${out}\n`,
  });
  expect(readFileSync(out, "utf8").replace(/ +/g, " ")).toBe(
    "ncols 2\nnrows 2\nxllcorner 500000\nyllcorner 4698000\ncellsize 1000\nNODATA_value -99999\n-9999 -99999\n-99999 3\n",
  );
  const prj = out.replace(/asc$/, "prj");
  expect(readFileSync(prj, "utf8")).toContain('AUTHORITY["EPSG","25829"]');
  const unplaced = await run("export", "unplaced", "--out", out);
  expect(unplaced).toMatchObject({ code: 2, stderr: expect.stringContaining(`${prj} would give it one`) });
});

test("a GeoTIFF has a band for each column, and NetCDF every date too", async () => {
  const [tif, nc] = ["risk.tif", "risk.nc"].map((name) => join(newFolder(), name));
  await Promise.all([run("export", "risk", "--date", "2020-07-02", "--out", tif), run("export", "risk", "--out", nc)]);
  const file = await fromFile(tif);
  const image = await file.getImage();
  expect(image.getBoundingBox()).toEqual([500_000, 4_698_000, 502_000, 4_700_000]);
  expect([...(await image.readRasters())].map((band) => [...(band as Float64Array)])).toEqual([
    [0.9, 0.1, Number.NaN, 0.5].map(Math.fround),
    [-9999, Number.NaN, Number.NaN, 3],
  ]);
  await file.close();

  const { select, metadata } = await importRaster(nc);
  expect(metadata).toMatchObject({ grid, crs: { code: "EPSG:25829" } });
  expect(await select("time::DATE::VARCHAR, x, y, risk, fuel ORDER BY time, x, y DESC")).toEqual(
    CELLS.map((own) => Object.values({ ...own, risk: Math.fround(own.risk) })),
  );
});

test("a file past 4 GB has a BigTIFF's directory", async () => {
  const offsets = BigUint64Array.of(5n, 2n ** 33n);
  const bytes = directoryBytes(
    [
      [324, offsets],
      [256, Uint32Array.of(70_000)],
      [42113, "-2147483648"],
    ],
    true,
  );
  const directory = await (await fromArrayBuffer(Uint8Array.from(bytes).buffer)).requestIFD(0);
  expect(await directory.loadValue("ImageWidth")).toBe(70_000);
  expect([...((await directory.loadValue("TileOffsets")) ?? [])]).toEqual([5, 2 ** 33]);
  expect(await directory.loadValue("GDAL_NODATA")).toBe("-2147483648\0");
});

test("what would make a wrong raster is refused, and the old file stays", async () => {
  const out = newFile("old.asc", "old");
  const refusals = [
    [["risk", "--column", "risk"], 2, 'a raster for each date. Choose one with --date: "2020-07-01", "2020-07-02"'],
    [["risk", "--date", "2020-07-02"], 2, "Choose with --column: risk, fuel"],
    [["risk", "--date", "2020-07-03"], 1, 'no rows with date "2020-07-03". It has "2020-07-01", "2020-07-02"'],
    [["stacked"], 1, "several rows, which --where may tell apart, for the cell at (500500, 4699500)"],
    [["shifted"], 1, "not at the centre of a cell of its grid"],
  ] as const;
  const ended = await Promise.all(refusals.map(([args]) => run("export", ...args, "--out", out)));
  expect(ended).toMatchObject(
    refusals.map(([, code, message]) => ({ code, stderr: expect.stringContaining(message) })),
  );
  expect(readFileSync(out, "utf8")).toBe("old");
});

test("a map has its date, classes, place and scale, and each cell has its class's colour", async () => {
  const stores = await Stores.open(lake.location);
  const manifest = await requireTable(stores.lake, "risk");
  const svg = await drawSvg(
    await withReader(stores, (workspace) => specOf(manifest, new Map([["date", "2020-07-02"]]), workspace)),
  );
  const texts = [...svg.matchAll(/>([^<]+)<\/text>/g)].map(([, text]) => text);
  expect(texts).toEqual(
    expect.arrayContaining([
      "Fire risk, 2020-07-02",
      "High &lt;b&gt; (0.7 or more)",
      "Low (under 0.3)",
      "No data",
      "501,000",
      "4,699,000",
      "200 m",
      "N",
      "ETRS89 / UTM zone 29N (EPSG:25829)",
    ]),
  );
  expect(
    coloursAt(svg, [
      [100, 100],
      [620, 100],
      [100, 620],
      [620, 620],
    ]),
  ).toEqual(["8c0026", "fff5b0", "e9ebee", "fd8d3c"]);
});

test("shapes are drawn with their holes, and as an outline in another table's CRS", async () => {
  const stores = await Stores.open(lake.location);
  const [own, over] = await withReader(stores, async (workspace) => {
    const [parishes, risk] = await Promise.all(
      ["parishes", "risk"].map(async (name) => rowsOf(await requireTable(stores.lake, name), workspace)),
    );
    const chart = { mark: "map", title: "Parishes", value: { column: "name" } } as const;
    return [
      await drawSvg(await mapSpec(chart, parishes)),
      await drawSvg(await mapSpec({ ...chart, value: { column: "risk" } }, risk, parishes)),
    ];
  });
  for (const text of ["Parish", "42.44°N", "8.96°W"]) expect(own).toContain(`>${text}<`);
  expect(
    coloursAt(own, [
      [100, 100],
      [265, 360],
    ]),
  ).toEqual(["4c78a8", "e9ebee"]);
  expect(over).toMatch(/d="M0,-?[\d.]+L0,[^"]*" [^>]*stroke="white"/);
});

test("shoal tables shows the CRS, grid and constants", async () => {
  const { stdout } = await run("tables", "risk");
  expect(stdout).toContain(
    "CRS: ETRS89 / UTM zone 29N (EPSG:25829)\nGrid: 2 x 2 cells of 1000 x 1000\nExtent: x 500000 to 502000, y 4698000 to 4700000",
  );
  expect(stdout).toMatch(/idw_radius +50000/);
});
