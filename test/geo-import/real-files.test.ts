import { describe, expect, test } from "vitest";
import { hasShared, shared } from "../support/files.js";
import { importLake } from "./support.js";

const lake = importLake();
const read = (name: string) => lake.read(shared(`data/geo/${name}`));
const polygonsOf = ({ geometry: { type, coordinates } }) => (type === "Polygon" ? [coordinates] : coordinates);
const countsOf = (rows) => ({
  features: rows.length,
  multiPart: rows.filter((row) => polygonsOf(row).length > 1).length,
  holes: rows.flatMap(polygonsOf).reduce((holes, rings) => holes + rings.length - 1, 0),
});

describe.skipIf(!hasShared)("real vector files", () => {
  test("Pontevedra's Shapefile and GeoJSON give the same polygons", async () => {
    const [shapefile, geojson] = [
      await read("pontevedra_postcodes_shp.zip"),
      await read("pontevedra_postcodes.geojson.gz"),
    ];
    expect(countsOf(shapefile.rows)).toEqual({ features: 490, multiPart: 0, holes: 12 });
    const outline = ({ rows }) =>
      rows.map((row) => `${row.id_cp} ${row.cod_postal} ${polygonsOf(row)[0].map((ring) => ring.length)}`);
    expect(outline(geojson)).toEqual(outline(shapefile));
    // The GeoJSON was printed with 15 decimals.
    const [exact, printed] = [shapefile, geojson].map(({ rows }) => rows.flatMap(polygonsOf).flat(3));
    expect(exact.filter((value, at) => !(Math.abs(value - printed[at]) < 1e-12))).toEqual([]);
    expect([shapefile, geojson].map(({ metadata }) => metadata.crs.code)).toEqual(["EPSG:4258", "EPSG:4326"]);
  });

  test("Yunquera keeps its accents, parts and hole", async () => {
    const { rows, metadata } = await read("vegetacion_yunquera.shp");
    expect(countsOf(rows)).toEqual({ features: 120, multiPart: 16, holes: 1 });
    const text = JSON.stringify(rows);
    expect(text).toMatch(/[a-z]ón\b/);
    expect(text).not.toMatch(/[Ã\ufffd]/);
    expect(metadata.crs.code).toBe("EPSG:25830");
  });

  test("the provinces have their parts, and the stations' summary its numbers", async () => {
    expect(countsOf((await read("galicia_provinces.geojson")).rows)).toEqual({ features: 4, multiPart: 3, holes: 0 });
    const { rows, types } = await read("meteogalicia_monthly_summary_202501.csv");
    expect([rows.length, rows[0].nombreestacion, rows[0].tmax, types.hrmed]).toEqual([
      156,
      "A Gándara",
      15.1,
      "BIGINT",
    ]);
  });
});
