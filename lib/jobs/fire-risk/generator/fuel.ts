import type { Random } from "../../random.js";
import { CRS, type Land, SOUTH, WEST } from "./land.js";
import { Noise } from "./noise.js";

type Place = [x: number, y: number];

const CORNERS_A_SIDE = 8;
const SHARE_WITH_LAKES = 0.08;
const MODELS = 13;

/** GeoJSON of about `count` patches that cover the land, with no gaps but their lakes. Neighbours have like models. */
export function* fuelLines(land: Land, count: number, random: Random): Generator<string> {
  const across = Math.max(1, Math.round(Math.sqrt((count * land.width) / land.height)));
  const down = Math.max(1, Math.round(count / across));
  const noise = new Noise(random);
  // The patches are the squares of a lattice, which is bent everywhere but at its rim.
  const bent = ([u, v]: Place): Place => {
    const x = u + 0.35 * Math.min(1, u, across - u) * noise.at(u, v, 3);
    const y = v + 0.35 * Math.min(1, v, down - v) * noise.at(u + 100, v + 100, 3);
    return [WEST + Math.round((x / across) * land.width), SOUTH + Math.round((y / down) * land.height)];
  };
  yield `{"type":"FeatureCollection","crs":{"type":"name","properties":{"name":"${CRS}"}},"features":[\n`;
  for (let patch = 0; patch < across * down; patch++) {
    const [u, v] = [patch % across, Math.floor(patch / across)];
    const rings = [square(u, v, 1)];
    if (random.fraction() < SHARE_WITH_LAKES) rings.push(square(u + 0.375, v + 0.375, 0.25).reverse());
    const model = Math.round(7 + 5 * noise.at(u / 4, v / 4 + 200) + 1.5 * random.bell());
    const feature = {
      type: "Feature",
      properties: { model: Math.min(MODELS, Math.max(1, model)) },
      geometry: { type: "Polygon", coordinates: rings.map((ring) => ring.map(bent)) },
    };
    yield `${patch > 0 ? "," : ""}${JSON.stringify(feature)}\n`;
  }
  yield "]}\n";
}

/** Anticlockwise, and closed. */
function square(u: number, v: number, side: number): Place[] {
  const steps = Array.from({ length: CORNERS_A_SIDE }, (_, step) => (side * step) / CORNERS_A_SIDE);
  return [
    ...steps.map((step): Place => [u + step, v]),
    ...steps.map((step): Place => [u + side, v + step]),
    ...steps.map((step): Place => [u + side - step, v + side]),
    ...steps.map((step): Place => [u, v + side - step]),
    [u, v],
  ];
}
