import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { CRS, SOUTH, WEST } from "../../../lib/jobs/fire-risk/generator/land.js";
import { count } from "../format.js";
import { cached } from "../inputs.js";
import { SHOAL } from "../shoal.js";

export const RADIUS = 50_000;

const SIDES = { width: 200_000, height: 210_000 };
const STATIONS = 80;

export interface Scenario {
  readonly title: string;
  readonly file: (name: string) => string;
  readonly grid: { left: number; top: number; resolution: number; columns: number; rows: number };
  /** For the stations and the observations. */
  readonly weatherFlags: string[];
  /** For a job with no DEM. */
  readonly gridFlags: string[];
}

/** Generated land of Galicia's size. */
export async function scenarioOf(resolution: number, days: number): Promise<Scenario> {
  const [columns, rows] = [Math.round(SIDES.width / resolution), Math.round(SIDES.height / resolution)];
  const sizes = Object.entries({ columns, rows, resolution, days, stations: STATIONS, polygons: 5000 });
  const generate = [SHOAL, "generate", "fire-risk", ...sizes.map(([name, n]) => `--${name}=${n}`)];
  const folder = await cached(`generated-fire-risk-${resolution}-${days}`, async (path) =>
    execFileSync(process.execPath, [...generate, "--out", path]),
  );
  const file = (name: string): string => join(folder, name);
  const top = SOUTH + rows * resolution;
  return {
    title: `${count(columns)} x ${count(rows)} cells, ${STATIONS} generated stations, ${days} dates`,
    file,
    grid: { left: WEST, top, resolution, columns, rows },
    weatherFlags: ["--stations", file("stations.csv"), "--observations", file("observations.csv")],
    gridFlags: [
      "--bounds",
      `${WEST},${SOUTH},${WEST + columns * resolution},${top}`,
      "--crs",
      CRS,
      "--resolution",
      String(resolution),
    ],
  };
}
