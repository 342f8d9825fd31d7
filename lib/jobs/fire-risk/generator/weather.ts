import type { Random } from "../../random.js";
import { type Land, SOUTH, WEST } from "./land.js";
import { Noise } from "./noise.js";

export interface Station {
  readonly x: number;
  readonly y: number;
  readonly elevation: number;
}

const DAY = 86_400_000;
const SHARE_MISSING = 0.02;

export function placeStations(land: Land, count: number, random: Random): Station[] {
  const stations: Station[] = [];
  while (stations.length < count) {
    const [x, y] = [random.between(0, land.width), random.between(0, land.height)];
    const elevation = land.elevation(x, y);
    if (elevation !== undefined) stations.push({ x, y, elevation });
  }
  return stations;
}

export function* stationLines(stations: readonly Station[]): Generator<string> {
  yield "id,x,y\n";
  for (const [at, { x, y }] of stations.entries())
    yield `${at + 1},${(WEST + x).toFixed(1)},${(SOUTH + y).toFixed(1)}\n`;
}

/** Warm, dry air drifts over from day to day. It is cooler and windier on the heights, and a few values are missing. */
export function* observationLines(
  stations: readonly Station[],
  { start, days }: { readonly start: string; readonly days: number },
  random: Random,
): Generator<string> {
  const air = new Noise(random);
  const measured = (value: number, most: number): string =>
    random.fraction() < SHARE_MISSING ? "" : Math.min(most, Math.max(0, value + random.bell())).toFixed(1);
  yield "station,date,temperature,humidity,wind\n";
  for (let day = 0; day < days; day++) {
    const date = new Date(Date.parse(start) + day * DAY).toISOString().slice(0, 10);
    const lines = stations.map(({ x, y, elevation }, at) => {
      const heat = air.at(x / 90_000 - day / 3, y / 90_000, 2);
      const gusts = air.at(x / 120_000 - day / 2, y / 120_000 + 100, 2);
      const temperature = measured(29 + 10 * heat - elevation / 200, 45);
      const humidity = measured(48 - 35 * heat, 100);
      return `${at + 1},${date},${temperature},${humidity},${measured(7 + 6 * gusts + elevation / 300, 40)}\n`;
    });
    yield lines.join("");
  }
}
