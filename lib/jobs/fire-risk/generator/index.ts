import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { resolveCrs } from "../../../index.js";
import { Random } from "../../random.js";
import { fuelLines } from "./fuel.js";
import { CRS, type Extent, Land } from "./land.js";
import { observationLines, placeStations, stationLines } from "./weather.js";

export interface Scenario extends Extent {
  readonly stations: number;
  readonly polygons: number;
  readonly start: string;
  readonly days: number;
  readonly seed: number;
}

/** Writes dem.asc with its .prj, stations.csv, observations.csv and fuel.geojson. */
export async function generateScenario(folder: string, scenario: Scenario): Promise<void> {
  // A stream for each part, so that more days leave the land and its fuel as they were.
  const stream = (part: number): Random => new Random(4 * scenario.seed + part);
  const land = new Land(scenario, stream(0));
  const stations = placeStations(land, scenario.stations, stream(1));
  const files = {
    "dem.asc": land.lines(),
    "dem.prj": (await resolveCrs(CRS)).wkt,
    "stations.csv": stationLines(stations),
    "observations.csv": observationLines(stations, scenario, stream(2)),
    "fuel.geojson": fuelLines(land, scenario.polygons, stream(3)),
  };
  await mkdir(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) await writeFile(join(folder, name), content);
}
