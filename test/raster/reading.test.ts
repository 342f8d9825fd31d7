import { statSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { writeArrayBuffer } from "geotiff";
import { resolveCrs, sql } from "shoal";
import { describe, expect, test } from "vitest";
import { hasShared, newFile, newFolder, shared } from "../support/files.js";
import { type NetcdfContent, writeNetcdf } from "../support/netcdf.js";
import { asciiGrid, cellsBy, importRaster, noiseAt, noiseTiff } from "./support.js";

const SMALL = [
  [1.5, -9999, 3],
  [4, 5e2, -6],
];
const SMALL_ROWS = [
  [105, 205, 4],
  [105, 215, 1.5],
  [115, 205, 500],
  [125, 205, -6],
  [125, 215, 3],
];

describe("Esri ASCII grids", () => {
  test("read alike however they are written", async () => {
    const plain = asciiGrid(SMALL);
    const folder = newFolder();
    const forms = {
      "plain.asc": plain,
      "windows.txt": `\ufeff${plain.toUpperCase().replaceAll(" ", "\t ").replaceAll("\n", " \r\n")}\r\n\x1a`,
      "centre.asc": asciiGrid(SMALL, { xllcorner: undefined, yllcorner: undefined, xllcenter: 105, yllcenter: 205 }),
      "wrapped.asc": asciiGrid(
        [
          ["1,5", "nan"],
          ["+3", "4."],
          ["5E+2", "-6.000000000000000000"],
        ],
        { ncols: 3, nrows: 2 },
      ).trim(),
      "wide.asc": Buffer.from(`\ufeff${plain}`, "utf16le"),
      "packed.asc.gz": gzipSync(plain),
    };
    for (const [name, content] of Object.entries(forms)) newFile(name, content, folder);
    const { select, metadata, run } = await importRaster(folder);
    expect(await select()).toEqual(SMALL_ROWS.flatMap((row) => Object.keys(forms).map(() => row)));
    expect(metadata.grid).toEqual({ left: 100, top: 220, cellWidth: 10, cellHeight: 10, columns: 3, rows: 2 });
    expect(metadata.crs).toBeUndefined();
    expect(run.warnings).toEqual([expect.stringContaining("the files overlap")]);
  });

  test("side by side make one grid, in the CRS of their .prj", async () => {
    const folder = newFolder();
    for (const [name, xllcorner] of [
      ["east", 110],
      ["west", 100],
    ] as const) {
      newFile(`${name}.asc`, asciiGrid([[xllcorner]], { xllcorner }), folder);
      newFile(`${name}.prj`, (await resolveCrs("EPSG:25829")).wkt, folder);
    }
    const { select, metadata } = await importRaster(folder);
    expect(await select()).toEqual([
      [105, 205, 100],
      [115, 205, 110],
    ]);
    expect(metadata).toMatchObject({ crs: { code: "EPSG:25829" }, grid: { left: 100, columns: 2 } });

    const overridden = await importRaster(`${folder}/east.asc`, { crs: "EPSG:32629" });
    expect(overridden.metadata.crs?.code).toBe("EPSG:32629");
    expect(overridden.run.warnings[0]).toMatch(/it says .*25829.*but is read as .*32629/);
    newFile("lost.asc", asciiGrid([[1]]), folder);
    await expect(importRaster(folder)).rejects.toThrow(/lost.asc: it has no stated CRS, but .*east.asc has ETRS89/);
  });

  test("a large one is shared among tasks", async () => {
    const path = newFile("tall.asc", asciiGrid(cellsBy(20, 700, (column, row) => 1000 * row + column)));
    const { select, run } = await importRaster(path, { run: { splitSize: 20_000 } });
    expect(Math.max(...run.stages.map(({ tasks }) => tasks))).toBeGreaterThan(1);
    expect(await select("count(DISTINCT value), bool_and(value = 100 * (7195 - y) + (x - 105) / 10)")).toEqual([
      [14_000, true],
    ]);
  });

  test.each([
    [
      asciiGrid([
        [1, 2],
        [3, "x4"],
      ]),
      'line 8 has "x4", which is not a number',
    ],
    [asciiGrid([[1, 2], [3]]), "it is cut short: it has 3 values for 2 columns and 2 rows"],
    [
      asciiGrid([
        [1, 2],
        [3, 4, 5],
      ]),
      "it has too many values for 2 columns and 2 rows, from line 8 on",
    ],
    [asciiGrid([[1]], { nrows: 2e9 }), "it is cut short"],
    [asciiGrid([[1]], { cellsize: undefined }), "its header has no cellsize or dx"],
    [asciiGrid([[1]], { cellsize: 0 }), "it cannot have cells of 0 by 0"],
    ["a,b\n1,2\n", "it is not a GeoTIFF, an Esri ASCII grid or a NetCDF file"],
  ])("a fault is named: %#", async (text, message) => {
    await expect(importRaster(newFile("bad.asc", text))).rejects.toThrow(`bad.asc: ${message}`);
  });
});

describe("GeoTIFF", () => {
  const PLACE = {
    ModelPixelScale: [10, 10, 0],
    ModelTiepoint: [0, 0, 0, 100, 220, 0],
    GTModelTypeGeoKey: 1,
    ProjectedCSTypeGeoKey: 25829,
  };
  const tiff = (rows: number[][], tags = {}) =>
    Buffer.from(
      writeArrayBuffer(Float32Array.from(rows.flat()), {
        width: rows[0].length,
        height: rows.length,
        GDAL_NODATA: "-9999",
        ...PLACE,
        ...tags,
      }),
    );

  test("gives the centres of cells, also where the file places points", async () => {
    const area = await importRaster(newFile("area.tif", tiff(SMALL)));
    expect(await area.select()).toEqual(SMALL_ROWS);
    expect(area.metadata.crs?.code).toBe("EPSG:25829");
    const point = tiff(SMALL, { GTRasterTypeGeoKey: 2, ModelTiepoint: [0, 0, 0, 105, 215, 0] });
    expect(await (await importRaster(newFile("point.tif", point))).select()).toEqual(SMALL_ROWS);
  });

  test("only the windows that a filter may keep are fetched", async () => {
    const path = await noiseTiff(1300);
    const { select, run } = await importRaster(path, { shape: (rows) => rows.where(sql`y = -12995 AND x < 10`) });
    expect(await select()).toEqual([[5, -12_995, noiseAt(1299 * 1300)]]);
    expect(run.stages[0].bytesRead).toBeLessThan(statSync(path).size / 10);
  });

  test("an unsupported compression and a cut file are named", async () => {
    const refusal = (bytes: Buffer) => expect(importRaster(newFile("bad.tif", bytes))).rejects;
    await refusal(tiff(SMALL, { Compression: 34925 })).toThrow(
      /bad.tif: its compression, LZMA, is not supported.*gdal_translate/,
    );
    await refusal(tiff(SMALL).subarray(0, -4)).toThrow(/bad.tif: it is cut short: it has [\d,]+ of [\d,]+ bytes/);
    await refusal(tiff(SMALL).subarray(0, 40)).toThrow("bad.tif: it is cut short, or its TIFF directory is damaged");
  });
});

describe("NetCDF", () => {
  const valueAt = (day: number, x: number, y: number) => 1000 * day + 10 * x + y;
  function weather(xs: number[], ys: number[], plane: ["x", "y"] | ["y", "x"], more: NetcdfContent["variables"] = {}) {
    const layer = (day: number) =>
      plane[0] === "y"
        ? ys.flatMap((y) => xs.map((x) => valueAt(day, x, y)))
        : xs.flatMap((x) => ys.map((y) => valueAt(day, x, y)));
    const values = [0, 1, 2].flatMap(layer);
    const attributes = { _FillValue: 12, grid_mapping: "lambert" };
    const dimensions = ["t", ...plane];
    const lambert = {
      grid_mapping_name: "lambert_conformal_conic",
      standard_parallel: 43,
      latitude_of_projection_origin: 35,
      longitude_of_central_meridian: -14,
      false_easting: 536,
      earth_radius: 6_370_000,
    };
    return newFile(
      "weather.nc",
      writeNetcdf({
        dimensions: { t: 3, y: ys.length, x: xs.length },
        unlimited: "t",
        variables: {
          t: { dimensions: ["t"], values: [0, 1, 2], attributes: { units: "days since 2020-01-01" } },
          x: { dimensions: ["x"], values: xs, attributes: { units: "km" } },
          y: { dimensions: ["y"], values: ys, attributes: { units: "km" } },
          lambert: { dimensions: [], values: [0], attributes: lambert },
          Rain: { dimensions, values, attributes },
          wind: { dimensions, values: values.map((value) => (value === 14 ? 12 : value)), attributes },
          ...more,
        },
      }),
    );
  }

  test.each([
    [
      [1, 2, 3],
      [2, 4],
      ["y", "x"],
    ],
    [
      [1, 2, 3],
      [4, 2],
      ["y", "x"],
    ],
    [
      [3, 2, 1],
      [2, 4],
      ["x", "y"],
    ],
  ] as Parameters<typeof weather>[])("x %j and y %j as %j, in kilometres", async (xs, ys, plane) => {
    const { select, metadata } = await importRaster(weather(xs, ys, plane));
    expect(await select("count(*), count(wind), bool_and(rain = 1000 * (day(time) - 1) + x / 100 + y / 1000)")).toEqual(
      [[17, 16, true]],
    );
    expect(metadata.grid).toEqual({ left: 500, top: 5000, cellWidth: 1000, cellHeight: 2000, columns: 3, rows: 2 });
    expect(metadata.crs?.wkt).toMatch(/6370000,0\].*"false_easting",536000\].*"metre"/);
    expect(metadata.dimensions?.[2].sampling).toEqual({
      start: "2020-01-01T00:00:00",
      end: "2020-01-03T00:00:00",
      resolution: 86_400,
    });
  });

  test("variables and times can be chosen, and the variables that are left out are named", async () => {
    const path = weather([1, 2], [2, 4], ["y", "x"], {
      Height: { dimensions: ["y", "x"], values: [5, 6, 7, 8] },
      height: { dimensions: ["y", "x"], values: [0, 0, 0, 0] },
    });
    const late = await importRaster(path, { shape: (rows) => rows.where(sql`time >= '2020-01-02'`) });
    expect(await late.select("count(*), min(rain)")).toEqual([[8, 1012]]);
    expect(late.run.warnings[0]).toContain("not read: Height(y, x), height(y, x)");
    expect((await (await importRaster(path, { variable: "Height" })).select())[0]).toEqual([1000, 2000, 5]);
    await expect(importRaster(path, { variable: "snow" })).rejects.toThrow(/no variable "snow".*Rain\(t, y, x\)/);
    await expect(importRaster(weather([1, 2, 4], [2, 4], ["y", "x"]))).rejects.toThrow("its x is not evenly spaced");
  });
});

// The figures are GDAL's, from the data's README.
test.skipIf(!hasShared).each([
  ["dem_galicia_4326_i16_deflate_pred2.tif", "EPSG:4326", 336, 264, -7, 2050, 558.917],
  ["dem_galicia_utm29_f32_lzw_pred3.tif", "EPSG:25829", 234, 248, -1, 1987.946, 559.591],
  ["dem_montserrat_utm31_f32.tif", "EPSG:25831", 368, 324, 429.39, 1155.42, 898.18],
  ["dem_luxembourg_4326_i16_lzw.tif", "EPSG:4326", 95, 90, 141, 547, 348.337],
  ["dem_stormlake_utm12_i16_deflate.tif", "EPSG:26912", 143, 107, 2438, 3046, 2674.022],
  ["dem_los_angeles_4326_f32_tiled.tif", "EPSG:4326", 361, 361, 41.058, 421.762, 153.358],
  ["west_bijou_gully.asc", undefined, 43, 89, 1680.779, 1725.433, 1708.478],
])("%s has its published size and statistics", async (name, code, columns, rows, ...statistics) => {
  const { metadata, select } = await importRaster(shared(`data/geo/${name}`));
  expect([metadata.crs?.code, metadata.grid?.columns, metadata.grid?.rows]).toEqual([code, columns, rows]);
  const [found] = await select("min(value), max(value), avg(value)");
  expect(found).toEqual(statistics.map((value) => expect.closeTo(value, 3)));
});
