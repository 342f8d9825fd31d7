import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import {
  boundsOf,
  defineJob,
  gridOver,
  joinByDistance,
  joinPolygons,
  readRaster,
  readVector,
  resample,
  resolveCrs,
  slope,
} from "shoal";
import { afterAll, describe, expect, test, vi } from "vitest";
import { fireRisk, geoImport } from "../../dist/lib/jobs/index.js";
import { expectGalicia, GALICIA } from "../fire-risk/galicia.js";
import { compute, Random, stored, times } from "../geo/support.js";
import { shoal } from "../support/cli.js";
import { duckdb, quoted } from "../support/duckdb.js";
import { hasShared, newFile, newFolder, shared } from "../support/files.js";
import { gdal, gdalRaster } from "../support/gdal.js";
import { newLake } from "../support/lake.js";
import { startPostgres } from "../support/postgres.js";

const geo = (name: string) => shared(`data/geo/${name}`);

describe.skipIf(!hasShared)("GDAL", () => {
  /** The largest difference in x, y and value between an operator's raster and a GDAL program's. */
  async function differences(file: string, operator, program: string, args: (string | number)[]) {
    const [lake, out] = [newLake(), join(newFolder(), "gdal.tif")];
    const job = defineJob({
      name: "operator",
      inspect: (_, inspector) => inspector.metadata(readRaster(file)),
      build: (_, metadata) => operator(readRaster(file), metadata).writeTable("ours"),
    });
    await Promise.all([lake.run(job), gdal(program, [...args, file, out])]);
    const files = quoted(join(lake.location, "tables", "ours", "*.parquet"));
    const ours = (await duckdb(`FROM ${files} ORDER BY y DESC, x`)).map(Object.values);
    const [theirs] = (await gdalRaster(out)).cells;
    expect(ours.length).toBe(theirs.length);
    expect(ours.length).toBeGreaterThan(500);
    return [0, 1, 2].map((at) =>
      ours.reduce((most, cell, row) => Math.max(most, Math.abs(cell[at] - theirs[row][at])), 0),
    );
  }

  test.each([
    "dem_galicia_utm29_f32_lzw_pred3.tif",
    "dem_montserrat_utm31_f32.tif",
    "dem_stormlake_utm12_i16_deflate.tif",
    "west_bijou_gully.asc",
  ])("gdaldem gives the same slope, in the same cells, for %s", async (name) => {
    const [x, y, degrees] = await differences(geo(name), slope, "gdaldem", ["slope"]);
    expect(Math.max(x, y)).toBeLessThan(1e-6);
    // GDAL adds up the window in 32-bit floats.
    expect(degrees).toBeLessThan(5e-3);
  });

  test.each([
    [75, "average"],
    [20, "bilinear"],
  ])("gdalwarp resamples to %i m alike, by its %s", async (resolution, method) => {
    const file = geo("dem_stormlake_utm12_i16_deflate.tif");
    const [left, , , top] = (await gdalRaster(file)).info.geoTransform;
    const to = gridOver([left + 90, top - 3090, left + 3090, top - 90], resolution);
    const args = ["-r", method, "-ot", "Float64", "-te", ...boundsOf(to), "-tr", resolution, resolution];
    const found = await differences(file, (raster, { grid }) => resample(raster, { from: grid, to }), "gdalwarp", args);
    expect(Math.max(...found)).toBeLessThan(1e-6);
  });
});

describe.skipIf(!hasShared)("PostGIS", async () => {
  const server = await startPostgres();
  afterAll(() => server.stop());

  test("finds the same points in the postcodes of Pontevedra, and the same near each other", async () => {
    const file = geo("pontevedra_postcodes.geojson.gz");
    const { features } = JSON.parse(gunzipSync(readFileSync(file)).toString());
    const random = new Random(1);
    const rings = features.flatMap(({ geometry }) => geometry.coordinates);
    const holes = features.flatMap(({ geometry }) => geometry.coordinates.slice(1));
    const middle = (ring) => [0, 1].map((axis) => ring.reduce((sum, corner) => sum + corner[axis], 0) / ring.length);
    const points = [
      ...times(5000, () => [random.between(-9, -7.8), random.between(41.8, 42.9)]),
      ...holes.map(middle),
      ...rings.flatMap((ring) => [ring[1], middle(ring.slice(0, 2))]),
    ].map(([x, y], id) => ({ id, x, y }));
    await server.query(
      "CREATE TABLE points AS SELECT id, ST_Point(x, y, 4326) AS place FROM json_to_recordset($1) AS (id int, x float8, y float8)",
      [JSON.stringify(points)],
    );
    await server.query(
      `CREATE TABLE codes AS SELECT properties->>'COD_POSTAL' AS cod_postal, ST_GeomFromGeoJSON(geometry) AS shape
       FROM json_to_recordset($1) AS (properties json, geometry json)`,
      [JSON.stringify(features)],
    );
    await server.query(
      "CREATE INDEX ON points USING gist (place); CREATE INDEX ON points USING gist ((place::geography))",
    );

    const given = await stored(points, { id: "INTEGER", x: "DOUBLE", y: "DOUBLE" });
    const within = (boundary: boolean) =>
      joinPolygons(given, readVector(file), { boundary, rowsPerTile: 500 }).select("id", "cod_postal");
    const others = given.select({ other: "id", other_x: "x", other_y: "y" });
    const crs = await resolveCrs("EPSG:4326");
    const found = await compute({
      ST_Covers: within(true),
      ST_Contains: within(false),
      near: joinByDistance(given, others, { right: ["other_x", "other_y"], within: 900, crs }).select(
        "id",
        "other",
        "distance",
      ),
    });
    for (const predicate of ["ST_Covers", "ST_Contains"] as const) {
      const pairs = `SELECT id, cod_postal FROM codes JOIN points ON ${predicate}(shape, place) ORDER BY 1, 2`;
      expect(found[predicate]).toEqual(await server.query(pairs));
    }
    expect(holes).toHaveLength(12);
    expect(found.ST_Covers.length).toBeGreaterThan(found.ST_Contains.length + rings.length);

    const near =
      await server.query(`SELECT a.id, b.id AS other, ST_Distance(a.place::geography, b.place::geography) AS distance
      FROM points a JOIN points b ON ST_DWithin(a.place::geography, b.place::geography, 900) ORDER BY 1, 2`);
    expect(found.near).toEqual(near.map((pair) => ({ ...pair, distance: expect.closeTo(pair.distance, 4) })));
    expect(near.length).toBeGreaterThan(2 * points.length);
  });

  test("gives the stations and observations for the Galicia scenario, through imported tables", async () => {
    const rowsOf = (path: string) =>
      JSON.stringify(
        readFileSync(path, "utf8")
          .trim()
          .split(/\r?\n/)
          .slice(1)
          .map((line) => line.split(",").map((field) => field || null)),
      );
    await server.query(
      `CREATE TABLE stations AS SELECT (r->>0)::int AS id, ST_Transform(ST_Point((r->>1)::float8, (r->>2)::float8, 25829), 4258) AS geom
       FROM json_array_elements($1) AS r`,
      [rowsOf(GALICIA.stations)],
    );
    await server.query(
      `CREATE TABLE readings AS SELECT (r->>0)::int AS station, (r->>1)::date AS day,
       (r->>2)::numeric AS temp, (r->>3)::numeric AS humidity, (r->>4)::numeric AS wind FROM json_array_elements($1) AS r`,
      [rowsOf(GALICIA.observations)],
    );
    vi.stubEnv("FIRES_PASSWORD", server.password);
    const measured = "type: FixedPrecision, precision: 5, scale: 2";
    const sources = newFile(
      "galicia.yaml",
      `sources:
  databases:
    - name: fires
      access: { url: "${server.url}", user: ${server.user}, password: "env:FIRES_PASSWORD" }
      dimensions:
        - { name: stationid, type: Integer, table: stations, column: id }
        - { name: obsdate, type: Date, start: 2014-08-01, end: 2015-08-01, resolution: 86400 }
      mappingsets:
        - name: observations
          table: readings
          dimensions: [{ ref: stationid, column: station }, { ref: obsdate, column: day }]
          mappings:
            - { name: temperature, column: temp, ${measured} }
            - { name: humidity, ${measured} }
            - { name: wind, ${measured} }
        - name: stations
          table: stations
          dimensions: [{ ref: stationid }]
          mappings: [{ name: location, type: Point2D, column: geom }]
constants:
  idw_radius: 50000
`,
    );
    const lake = newLake();
    await lake.run(geoImport, { sources });
    for (const table of ["dem", "fuel"]) await lake.run(geoImport, { input: [GALICIA[table]], table });
    await lake.run(fireRisk, {
      dem: "dem",
      fuel: "fuel",
      stations: "stations",
      observations: "observations",
      components: true,
    });
    await expectGalicia(lake.query, "fire_risk");
  });
});

test("the demo ends in a map, and GDAL puts its risk where the generated land is", async () => {
  const cwd = newFolder();
  expect(await shoal(["demo", "fire-risk"], { cwd })).toMatchObject({ code: 0 });
  expect(JSON.parse(await gdal("gdalinfo", ["-json", join(cwd, "demo-fire-risk.png")])).driverShortName).toBe("PNG");
  await shoal(["export", "demo_fire_risk", "--date", "2014-08-03", "--column", "risk", "--out", "risk.tif"], { cwd });
  const { info, cells } = await gdalRaster(join(cwd, "risk.tif"));
  expect(info.geoTransform).toEqual([480_000, 500, 0, 4_840_000, 0, -500]);
  expect(cells[0].length).toBeGreaterThan(0.8 * 400 * 420);
  expect(cells[0].every(([, , risk]) => risk > 0 && risk < 1)).toBe(true);
});
