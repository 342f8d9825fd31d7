import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { writeArrayBuffer } from "geotiff";
import { expect, test } from "vitest";
import { resolveCrs, sameCrs } from "../../dist/lib/crs/crs.js";
import { projjsonOf } from "../../dist/lib/crs/projjson.js";
import { transformer } from "../../dist/lib/crs/transform.js";
import { withRaster } from "../../dist/lib/formats/raster/file.js";
import { hasShared, shared } from "../support/files.js";
import { fuzz, UNLIMITED } from "../support/fuzz.js";
import { asciiGrid, cellsBy } from "./support.js";

/** The first band of a file that is held in memory. */
function cellsIn(bytes: Buffer, address: string) {
  const stores = {
    read: async (_: unknown, { start, end }: { start: number; end: number }) => bytes.subarray(start, end),
    async *stream() {},
    at: async () => ({ stat: async () => undefined }),
  };
  const file = { file: { key: address, bytes: bytes.length }, address };
  return withRaster(file, undefined, { stores } as never, async (raster) => {
    await raster.crs(() => undefined);
    const { columns, rows } = raster.grid;
    const block = {
      column: 0,
      row: 0,
      columns: raster.sequential ? columns : Math.min(columns, 500),
      rows: Math.min(rows, 500),
      layer: 0,
      layers: 1,
    };
    const cells: number[][] = [];
    for await (const { bands } of raster.read([block], [0])) cells.push([...bands[0]]);
    expect(cells.flat()).toHaveLength(block.columns * block.rows);
    return cells.flat();
  });
}

const CELLS = cellsBy(7, 6, (column, row) => (column === row ? -9999 : (column * 37 - row * 91) / 8));

test("a changed ASCII grid is refused, or read as its words say", UNLIMITED, async () => {
  const words = ["ncols 3", "nrows", "dx 1", "xllcenter 5", "-", ".", "e", "e-400", "nan", "12345678901234567"];
  const { read } = await fuzz([asciiGrid(CELLS)], { cases: 400, words }, async (bytes) => {
    const cells = await cellsIn(bytes, "fuzz.asc");
    const text = bytes.toString("latin1").replaceAll(",", ".");
    const nodata = Number(/nodata(?:_value)?\s+(\S+)/i.exec(text)?.[1]);
    const last = [...text]
      .map((character) => (character > " " ? character : " "))
      .join("")
      .split(" ")
      .filter(Boolean)
      .slice(-cells.length)
      .map(Number);
    expect(cells).toEqual(last.map((value) => (value === nodata ? Number.NaN : value)));
  });
  expect(read).toBeGreaterThan(20);
});

test("a changed gzip of one is refused, or read as it was", UNLIMITED, async () => {
  await fuzz([gzipSync(asciiGrid(CELLS))], { cases: 60 }, async (bytes) => {
    expect(await cellsIn(bytes, "fuzz.asc.gz")).toEqual(
      CELLS.flat().map((value) => (value === -9999 ? Number.NaN : value)),
    );
  });
});

test("a changed GeoTIFF is refused or read", UNLIMITED, async () => {
  const tags = {
    width: 7,
    height: 6,
    GDAL_NODATA: "-9999",
    ModelPixelScale: [1, 1, 0],
    ModelTiepoint: [0, 0, 0, 5, 5, 0],
    GTModelTypeGeoKey: 1,
    ProjectedCSTypeGeoKey: 25829,
  };
  const real = hasShared
    ? ["luxembourg_4326_i16_lzw", "stormlake_utm12_i16_deflate"].map((name) =>
        readFileSync(shared(`data/geo/dem_${name}.tif`)),
      )
    : [];
  const samples = [Buffer.from(writeArrayBuffer(Float32Array.from(CELLS.flat()), tags)), ...real];
  const { read, refused } = await fuzz(samples, { cases: 240, focus: 500 }, (bytes) => cellsIn(bytes, "fuzz.tif"));
  expect(Math.min(read, refused)).toBeGreaterThan(20);
});

test("a changed CRS is refused, or is one that can be written, read again and used", UNLIMITED, async () => {
  const degrees = await resolveCrs("EPSG:4326");
  const samples = [
    ...(await Promise.all(["2263", "27700", "3413", "4258"].map(resolveCrs))).map(({ wkt }) => wkt),
    "+proj=lcc +lat_1=43 +lat_0=35 +lon_0=-14 +x_0=5 +a=6370000 +b=6370000 +units=km",
    "+proj=utm +zone=29 +ellps=intl +towgs84=-87,-98,-121 +pm=paris",
  ];
  const words = ["[", "]", '"', ",", "UNIT[", 'AXIS["x",WEST],', "+", "=", "+south ", "+rf=0.5 ", "+R=0 ", "-"];
  const { read } = await fuzz(samples, { cases: 150, words }, async (bytes) => {
    const crs = await resolveCrs(bytes.toString());
    const again = await resolveCrs(crs.wkt).catch((error) => expect.fail(`${crs.wkt}: ${error}`));
    expect(sameCrs(again, crs)).toBe(true);
    expect(JSON.stringify(projjsonOf(crs))).not.toMatch(/:null/);
    expect(transformer(degrees, crs)(1, 50)).toHaveLength(2);
  });
  expect(read).toBeGreaterThan(20);
});
