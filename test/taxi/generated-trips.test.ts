import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { shoal, shoalJson } from "../support/cli.js";
import { newFile, newFolder } from "../support/files.js";
import { areas, clean, routes } from "../support/taxi-reference.js";

const lake = newFolder();
const command = (...args: string[]) => shoalJson([...args, "--lake", lake]);
const flagsOf = (when: object) => Object.entries(when).flatMap(([name, value]) => [`--${name}`, value]);

describe("on generated trips, the jobs agree with a brute-force reading of the definitions", () => {
  const input = join(newFolder(), "trips.csv");
  let reference: ReturnType<typeof clean>;
  let ingest: { counters: object };

  beforeAll(async () => {
    await shoal(["generate", "taxi", "--rows", "120000", "--start", "2013-01-20", "--days", "75", "--out", input]);
    reference = clean(readFileSync(input, "utf8"));
    ingest = await command("run", "taxi-ingest", "--input", input, "--split-size", "8MB");
  });

  test("counts", () => {
    expect(ingest.counters).toEqual({ read: 120_000, kept: reference.kept, ...reference.dropped });
  });

  test.each([
    [{ at: "2013-02-01 00:10" }, []],
    [
      { month: "2013-03", weekday: "friday", time: "19:45" },
      ["--split-size", "256KB", "--partitions", "2", "--broadcast-size", "0"],
    ],
    [{ month: "2013-02", weekday: "monday", time: "00:05" }, []],
  ])("%j", async (when, tuning) => {
    const flags = [...flagsOf(when), "--top", "500", ...tuning];
    await Promise.all([command("run", "taxi-routes", ...flags), command("run", "taxi-areas", ...flags)]);
    const [actualRoutes, actualAreas] = await Promise.all(
      ["taxi_routes", "taxi_areas"].map((table) => command("show", table, "--limit", "500")),
    );
    expect(actualRoutes.length).toBeGreaterThan(3);
    expect(actualRoutes).toEqual(routes(reference.trips, when, 500));
    const expected = areas(reference.trips, when, 500);
    expect(expected.some((area) => area.empty_taxis > 0)).toBe(true);
    const nearly = (area: object) =>
      Object.fromEntries(Object.entries(area).map(([name, value]) => [name, expect.closeTo(value, 9)]));
    expect(actualAreas).toEqual(expected.map(nearly));
  });

  test("a moment reads one month's file and only the columns that it needs", async () => {
    const { stdout } = await shoal(["explain", "taxi-routes", "--at", "2013-03-15 09:45", "--lake", lake]);
    expect(stdout).toMatch(
      /reads trips: 1 of 4 files, .*; columns: pickup_at, dropoff_at, pickup_x, pickup_y, dropoff_x, dropoff_y\n/,
    );
  });

  test("--challenge-line prints the window, the results and the time", async () => {
    const { stdout } = await shoal([
      "run",
      "taxi-areas",
      "--at",
      "2013-02-01 00:10",
      "--top",
      "2",
      "--challenge-line",
      "--lake",
      lake,
    ]);
    const cells = areas(reference.trips, { at: "2013-02-01 00:10" }, 2).map(({ x, y }, at) => `${at}: (${x}, ${y})`);
    expect(
      stdout
        .trimEnd()
        .split("\n")
        .at(-1)
        ?.replace(/[\d.]+$/, "SECONDS"),
    ).toBe(`2013-01-31 23:40:00, 2013-02-01 00:10:00, ${cells.join(", ")}, SECONDS`);
  });
});

test("a point on an edge belongs to the cell east or south of it, and the grid holds each cell's centre", async () => {
  const degrees = (billionths: number) => (billionths / 1e9).toFixed(9);
  const trip = (lon: string, lat: string) =>
    `m,h,2013-01-01 00:00:00,2013-01-01 00:01:00,60,1,${lon},${lat},-73.9,40.7,crd,3.5,0,0,0,0,3.5`;
  const edges = Array.from(
    { length: 301 },
    (_, cell) => [-74_916_578_000 + cell * 5_986_000, 41_477_182_778 - cell * 4_491_556] as const,
  );
  const lines = edges.flatMap(([lon, lat]) => [
    trip(degrees(lon), degrees(lat)),
    trip(degrees(lon - 1), degrees(lat + 1)),
  ]);
  const input = newFile("edges.csv", [...lines, trip("nan", "40.7"), trip("1e300", "40.7")].join("\n"));

  const { counters } = await command("run", "taxi-ingest", "--input", input, "--table", "edges");
  expect(counters).toMatchObject({ kept: 600, off_grid: 4 });
  // Edge n starts cell n + 1, and the point just before it is in cell n.
  const cells = edges.flatMap((_, edge) => [edge + 1, edge]).filter((cell) => cell >= 1 && cell <= 300);
  expect(await command("sql", "SELECT pickup_x AS x, pickup_y AS y FROM edges")).toEqual(
    cells.map((cell) => ({ x: cell, y: cell })),
  );

  expect((await command("run", "taxi-grid")).outputs[0].rows).toBe(90_000);
  expect(await command("sql", "FROM taxi_grid WHERE x = 1 AND y IN (1, 300) ORDER BY y")).toEqual([
    { x: 1, y: 1, longitude: -74.913585, latitude: 41.474937 },
    { x: 1, y: 300, longitude: -74.913585, latitude: 40.131961756 },
  ]);
});
