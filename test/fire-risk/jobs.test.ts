import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { readFiles } from "shoal";
import { describe, expect, test } from "vitest";
import { generateScenario } from "../../dist/lib/jobs/fire-risk/generator/index.js";
import { fireRisk, interpolate } from "../../dist/lib/jobs/index.js";
import { rectangle } from "../geo/support.js";
import { newFile, newFolder } from "../support/files.js";
import { newLake } from "../support/lake.js";

const HEADER = "station,date,temperature,humidity,wind\n";
const observations = (...lines: string[]) => newFile("obs.csv", HEADER + lines.join("\n"));
const stations = (text: string) => newFile("stations.csv", text);
const fuel = (model: unknown, west = 500_000) =>
  newFile(
    "fuel.geojson",
    JSON.stringify({
      type: "FeatureCollection",
      crs: { type: "name", properties: { name: "EPSG:25829" } },
      features: [
        {
          type: "Feature",
          properties: { model },
          geometry: { type: "Polygon", coordinates: [rectangle(west, 4_700_000, west + 600, 4_700_600)] },
        },
      ],
    }),
  );

/** It rises by 1 in 1 to the east, and states no CRS. */
const RAMP = `ncols 6\nnrows 6\nxllcorner 500000\nyllcorner 4700000\ncellsize 100\n${"0 100 200 300 400 500\n".repeat(6)}`;
const WEATHER = { stations: stations("id,x,y\n7,500050,4700050"), observations: observations("7,2020-06-01,10,20,30") };
const SMALL = { dem: newFile("ramp.asc", RAMP), crs: "EPSG:25829", fuel: fuel(4), ...WEATHER };
const GRID = { bounds: [500_000, 4_700_000, 500_300, 4_700_100], crs: "EPSG:25829", resolution: 100 };

describe("fire-risk", () => {
  const lake = newLake();
  const risks = async (params: object) => {
    await lake.run(fireRisk, { ...SMALL, ...params });
    return lake.query("SELECT count(*) AS cells, risk FROM fire_risk GROUP BY risk");
  };

  test("takes ranges and weights from flags, then from constants, and resamples the DEM", async () => {
    const keep = (name: string, file: string, constants) =>
      readFiles(file).writeTable(name, { metadata: { constants } });
    await lake.write([
      keep("readings", WEATHER.observations, { temperature_max: 20, wind_weight: 0, fuel_weight: 9, idw_radius: 1 }),
      keep("sites", WEATHER.stations, { idw_radius: 900 }),
    ]);
    const params = {
      observations: "readings",
      stations: "sites",
      slopeRange: ["0,90"],
      fuelWeight: 2,
      resolution: 200,
    };
    // Slope, temperature, humidity, and fuel twice.
    const risk = expect.closeTo((0.5 + 0.5 + 0.8 + 2 * 0.25) / 5, 6);
    expect(await risks({ ...params, radius: 500 })).toEqual([{ cells: 1, risk }]);
    await expect(risks(params)).rejects.toThrow(
      "idw_radius is 900 in --stations sites and 1 in --observations readings",
    );
  });

  test.each([
    ["a DEM with no CRS", { crs: undefined }, "--dem ramp.asc states no CRS. Give it with --crs"],
    ["fuel that lies elsewhere", { fuel: fuel(4, 600_000) }, "--fuel fuel.geojson and --dem ramp.asc do not overlap"],
    [
      "bounds that lie elsewhere",
      { bounds: [0, 0, 1, 1] },
      "--bounds and --dem ramp.asc do not overlap: it covers x 500000 to",
    ],
    ["a model that is not whole", { fuel: fuel(2.5) }, "the model 2.5 is not an integer"],
    [
      "a measurement that is text",
      { observations: observations("7,2020-06-01,hot,1,1") },
      "the column temperature is VARCHAR",
    ],
    ["a model that is a word", { fuel: fuel("scrub") }, "the model scrub is not an integer"],
    ["a table that is not there", { fuel: "fuels" }, "--fuel: there is no table fuels"],
    ["a range that falls", { windRange: [5, 5] }, "the range of wind must rise"],
  ])("names %s", (_, params, message) => expect(risks(params)).rejects.toThrow(message));
});

describe("interpolate", () => {
  const lake = newLake();
  const run = (params: object) => lake.run(interpolate, { ...GRID, ...WEATHER, ...params });

  test("gives every numeric column for every cell, from stations that are points in another CRS", async () => {
    const point = { type: "Feature", properties: { id: 7 }, geometry: { type: "Point", coordinates: [-9, 42.4523] } };
    const summary = await run({
      stations: newFile("stations.geojson", JSON.stringify({ type: "FeatureCollection", features: [point] })),
      observations: newFile(
        "obs.csv",
        "Station;Day;Rain;Sky;Snow\n07;2020-06-01;1,5;grey;\n;2020-06-01;9;blue;1\n07;2020-06-02;0;blue;2",
      ),
      radius: 200,
    });
    expect(summary.counters.no_station).toBe(1);
    const day = (date: string, rain: number, snow: number | null) => [
      { date, x: 500_050, y: 4_700_050, rain, snow },
      { date, x: 500_150, y: 4_700_050, rain, snow },
      { date, x: 500_250, y: 4_700_050, rain: null, snow: null },
    ];
    expect(await lake.query("FROM interpolated ORDER BY ALL")).toEqual([
      ...day("2020-06-01", 1.5, null),
      ...day("2020-06-02", 0, 2),
    ]);
  });

  test.each([
    [
      "duplicates",
      { observations: observations("7,2020-06-01,1,1,1", "7,2020-06-01,2,2,2") },
      "--observations obs.csv: station 7 has 2 observations for 2020-06-01",
    ],
    [
      "an unknown station",
      { observations: observations("7,2020-06-01,1,1,1", "8,2020-06-01,2,2,2") },
      "station 8, observed on 2020-06-01, is unknown to --stations stations.csv",
    ],
    [
      "stations that lie elsewhere",
      { stations: stations("id,x,y\n7,-8.5,42.5") },
      /do not overlap: .* within 50000 m .* at x -8.5 to -8.5, y 42.5/,
    ],
    ["a station in two places", { stations: stations("id,x,y\n7,1,1\n7,2,1") }, "station 7 is listed twice"],
    ["a station with no place", { stations: stations("id,x,y\n7,,\n8,2,1") }, "station 7 has no coordinates"],
    ["a period with no observation", { from: "2021-01-01" }, "obs.csv has no observation from 2021-01-01"],
    [
      "metres for degrees",
      { crs: "EPSG:4326", bounds: [-9, 42, -8.99, 42.01] },
      "station 7 is at (500050.0, 4700050.0)",
    ],
    ["what a grid lacks", { crs: undefined }, "give either --dem, or all of --bounds, --crs and --resolution"],
    ["bounds that are not four", { bounds: ["1,2,3"] }, "--bounds: expected XMIN,YMIN,XMAX,YMAX"],
  ])("names %s", (_, params, message) => expect(run(params)).rejects.toThrow(message));
});

test("the generator gives the same files for one seed, and others for another", async () => {
  const generated = async (seed: number) => {
    const folder = newFolder();
    await generateScenario(folder, {
      columns: 9,
      rows: 8,
      resolution: 500,
      stations: 3,
      polygons: 4,
      start: "2020-01-01",
      days: 2,
      seed,
    });
    return readdirSync(folder)
      .filter((name) => name !== "dem.prj")
      .map((name) => readFileSync(join(folder, name), "utf8"));
  };
  const [first, again, other] = [await generated(1), await generated(1), await generated(2)];
  expect(again).toEqual(first);
  expect(other.map((text, at) => text === first[at])).toEqual([false, false, false, false]);
});
