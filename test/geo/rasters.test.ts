import {
  gridOver,
  idw,
  neighbourhood,
  rasterize,
  reprojectPoints,
  resample,
  resolveCrs,
  rows,
  slope,
  sql,
} from "shoal";
import { expect, test } from "vitest";
import { compute, geodesic, locate, Random, SPREAD_OUT, somePolygons, stored, times } from "./support.js";

const CELL = { x: "DOUBLE", y: "DOUBLE", value: "DOUBLE" };

/** In the order of x, and then of y. */
const cellsOf = ({ left, top, cellWidth, cellHeight, columns, rows }) =>
  times(columns * rows, (at) => ({
    x: left + (Math.floor(at / rows) + 0.5) * cellWidth,
    y: top - (rows - 0.5 - (at % rows)) * cellHeight,
  }));

test("a neighbourhood sees across the edges of tiles, in each raster of a stack", async () => {
  const random = new Random(1);
  const grid = gridOver([0, 0, 23, 17], 1);
  const cells = ["a", "b"].flatMap((band) =>
    cellsOf(grid).flatMap((cell) => (random.below(6) ? [{ band, ...cell, value: random.below(100) }] : [])),
  );
  const raster = await stored(cells, { band: "VARCHAR", ...CELL });
  const weighted = (tileSize: number) =>
    neighbourhood(raster, {
      grid,
      radius: 2,
      tileSize,
      per: { band: "string" },
      compute: (window) => window.reduce((sum, value, at) => sum + (value || 0) * (at + 1), 0),
    });
  const found = await compute({ small: weighted(5), whole: weighted(1e6) }, SPREAD_OUT);
  const expected = cells.map((cell) => {
    const around = cells.filter(
      ({ band, x, y }) => band === cell.band && Math.abs(x - cell.x) <= 2 && Math.abs(y - cell.y) <= 2,
    );
    return {
      ...cell,
      value: around.reduce((sum, { x, y, value }) => sum + value * (5 * (cell.y - y + 2) + x - cell.x + 3), 0),
    };
  });
  expect(found).toEqual({ small: expected, whole: expected });
  await expect(compute({ mixed: slope(raster, { grid }) })).rejects.toThrow("two values for the cell at (");
});

test("the slope of a ramp in degrees of longitude and latitude is measured in metres", async () => {
  const crs = await resolveCrs("EPSG:4326");
  const grid = { left: 10, top: 61, cellWidth: 0.001, cellHeight: 0.001, columns: 4, rows: 4 };
  const ramp = cellsOf(grid).map(({ x, y }) => ({
    x,
    y,
    value: 0.3 * geodesic([10, y], [x, y]) + 0.4 * geodesic([x, 60], [x, y]),
  }));
  const { slopes } = await compute({ slopes: slope(await stored(ramp, CELL), { grid, crs }) });
  expect(slopes.map((cell) => cell.slope)).toEqual(times(4, () => expect.closeTo((Math.atan(0.5) * 180) / Math.PI, 2)));
});

test("resampling averages by area, and interpolates on a finer grid", async () => {
  const from = gridOver([0, 0, 6, 2], 2);
  const raster = rows({ x: "int", y: "int", value: "int" }, [
    { x: 1, y: 1, value: 3 },
    { x: 3, y: 1, value: 9 },
  ]);
  const found = await compute({
    coarse: resample(raster, { from, to: gridOver([0, -1, 6, 2], 3) }),
    fine: resample(raster, { from, to: gridOver([0, 1, 6, 2], 1) }),
  });
  const cells = (y: number, values: number[][]) =>
    values.map(([x, value]) => ({ x, y, value: expect.closeTo(value, 9) }));
  expect(found.coarse).toEqual(
    cells(0.5, [
      [1.5, 5],
      [4.5, 9],
    ]),
  );
  expect(found.fine).toEqual(
    cells(1.5, [
      [0.5, 3],
      [1.5, 4.5],
      [2.5, 7.5],
      [3.5, 9],
    ]),
  );
});

test("a rasterized cell has the lowest or highest value of the polygons that cover its centre", async () => {
  const random = new Random(2);
  const grid = gridOver([9.5, 4.5, 70.5, 50.5], 1);
  const zones = somePolygons(random, 30, 80).map((geometry) => ({ geometry, model: random.below(13) }));
  const polygons = await stored(zones, { geometry: "BLOB", model: "INTEGER" });
  const found = await compute({
    lowest: rasterize(polygons, { grid, value: "model", tileSize: 7 }),
    highest: rasterize(polygons, { grid, value: "model", prefer: "highest" }),
  });
  const covered = cellsOf(grid)
    .map(
      (cell) =>
        [
          cell,
          zones.filter(({ geometry }) => locate(geometry, cell.x, cell.y) !== "outside").map(({ model }) => model),
        ] as const,
    )
    .filter(([, models]) => models.length > 0);
  expect(found.lowest).toEqual(covered.map(([cell, models]) => ({ ...cell, model: Math.min(...models) })));
  expect(found.highest).toEqual(covered.map(([cell, models]) => ({ ...cell, model: Math.max(...models) })));
});

function weightedMean(observations, name: string, distanceTo, radius: number) {
  const near = observations.filter((row) => row[name] !== null && distanceTo(row) < radius);
  const here = near.filter((row) => distanceTo(row) === 0);
  const weighed =
    here.length > 0 ? here.map((row) => [row[name], 1]) : near.map((row) => [row[name], distanceTo(row) ** -2]);
  const total = weighed.reduce((sum, [, weight]) => sum + weight, 0);
  return total > 0
    ? expect.closeTo(weighed.reduce((sum, [value, weight]) => sum + value * weight, 0) / total, 4)
    : null;
}

test("IDW is the weighted mean of the stations in reach that have a value, for any tiles", async () => {
  const random = new Random(3);
  const grid = gridOver([0, 0, 21, 13], 1);
  // On cell centres, so that some are at a distance of 0 or of exactly the radius. Two share a place.
  const stations = times(9, () => ({ x: random.below(28) - 3.5, y: random.below(13) + 0.5 }));
  const value = () => (random.below(4) ? random.below(5) * 10 : null);
  const runs = times(3, (run) =>
    [...stations, stations[0]]
      .filter(() => random.below(8))
      .map((place) => ({ run, ...place, a: value(), b: value() })),
  );
  const given = await stored(runs.flat(), { run: "INTEGER", x: "DOUBLE", y: "DOUBLE", a: "DOUBLE", b: "INTEGER" });
  const options = { grid, radius: 5, values: ["a", "b"], per: { run: "int" } } as const;
  const wanted = rows({ x: "double", y: "double", height: "int" }, [
    { x: 9.5, y: 3.5, height: null },
    { x: 2.5, y: 3.5, height: 7 },
    { x: -1, y: 0, height: 1 },
  ]);
  const found = await compute({
    small: idw(given, { ...options, tileSize: 3 }),
    whole: idw(given, options),
    some: idw(given.where(sql`run = 1`), { ...options, per: {}, at: { cells: wanted, keep: ["height"] } }),
  });
  const at = (run: number, cell) => {
    const distanceTo = ({ x, y }) => Math.sqrt((x - cell.x) ** 2 + (y - cell.y) ** 2);
    return { ...cell, a: weightedMean(runs[run], "a", distanceTo, 5), b: weightedMean(runs[run], "b", distanceTo, 5) };
  };
  expect(found.whole).toEqual(runs.flatMap((_, run) => cellsOf(grid).map((cell) => ({ run, ...at(run, cell) }))));
  expect(found.small).toEqual(found.whole);
  expect(found.some).toEqual([at(1, { x: 2.5, y: 3.5, height: 7 }), at(1, { x: 9.5, y: 3.5, height: null })]);
});

test("IDW in degrees reaches across the antimeridian", async () => {
  const crs = await resolveCrs("EPSG:4326");
  const stations = [
    { x: 179.2, y: 60.3, value: 10 },
    { x: -179.1, y: 61, value: 20 },
    { x: 182, y: 59.5, value: 35 },
  ];
  const given = rows({ x: "double", y: "double", value: "double" }, stations);
  const world = { left: -180, top: 62, cellWidth: 1, cellHeight: 1, columns: 360, rows: 3 };
  const grids = { world, local: { ...world, left: 176, columns: 9 } };
  const over = (grid) => idw(given, { grid, crs, radius: 150_000, values: ["value"], tileSize: 2 });
  const found = await compute({ world: over(grids.world), local: over(grids.local) });
  for (const [name, grid] of Object.entries(grids)) {
    const mean = (cell) => weightedMean(stations, "value", ({ x, y }) => geodesic([x, y], [cell.x, cell.y]), 150_000);
    expect(found[name]).toEqual(cellsOf(grid).map((cell) => ({ ...cell, value: mean(cell) })));
  }
});

test.each([
  ["a wide grid", 1500, 2],
  ["many days", 4, 2100],
])("IDW is seamless where %s must be cut among tasks", async (_, width, days) => {
  const [grid, middle] = [gridOver([0, 0, width, 2], 1), width / 2];
  const stations = times(2 * days, (at) => ({ day: at >> 1, x: middle + (at % 2 ? -10 : 15), y: 1, value: at % 97 }));
  const given = await stored(stations, { day: "INTEGER", ...CELL });
  const places = [middle - 0.5, middle + 0.5].map((x) => ({ x, y: 0.5 }));
  const at = { cells: rows({ x: "double", y: "double" }, places) };
  const { found } = await compute({
    found: idw(given, { grid, radius: 20, values: ["value"], per: { day: "int" }, at }),
  });
  const mean = (day: number, x: number) =>
    weightedMean(stations.slice(2 * day, 2 * day + 2), "value", (row) => Math.hypot(row.x - x, 0.5), 20);
  expect(found).toEqual(
    times(days, (day) => places.map((place) => ({ day, ...place, value: mean(day, place.x) }))).flat(),
  );
});

test("reprojection keeps the other columns, and names a point that has no place", async () => {
  const [from, to] = [await resolveCrs("EPSG:4326"), await resolveCrs("EPSG:32629")];
  const places = (lat: number) =>
    rows({ name: "string", lon: "double", lat: "double" }, [
      { name: "a", lon: -9, lat },
      { name: "b", lon: null, lat: 1 },
    ]);
  const moved = (lat: number) => ({ moved: reprojectPoints(places(lat), { from, to, x: "lon", y: "lat" }) });
  // On its central meridian, UTM is the distance from the equator, times 0.9996.
  expect((await compute(moved(43))).moved).toEqual([
    { name: "a", lon: expect.closeTo(500_000, 3), lat: expect.closeTo(0.9996 * geodesic([-9, 0], [-9, 43]), 2) },
    { name: "b", lon: null, lat: null },
  ]);
  await expect(compute(moved(430))).rejects.toThrow("(-9, 430) in WGS 84 has no place in WGS 84 / UTM zone 29N");
});
