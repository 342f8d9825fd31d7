import { Lottery, type Random } from "../../random.js";

/** In whole millionths of a degree: the file's precision, and integers need no allocation. */
export interface Point {
  readonly lon: number;
  readonly lat: number;
}

export interface Place extends Point {
  readonly name: string;
  readonly kind: "manhattan" | "borough" | "airport";
  readonly popularity: number;
  /** The deviation of trip ends around the centre. */
  readonly spreadMiles: number;
}

const LON_PER_MILE = 19_084;
const LAT_PER_MILE = 14_493;

// Manhattan's avenues run 29 degrees east of north; scattering along them keeps trips out of the rivers.
const AVENUE_EAST = 0.485;
const AVENUE_NORTH = 0.875;
const AVENUE_STRETCH = 1.6;

function place(
  name: string,
  kind: Place["kind"],
  lon: number,
  lat: number,
  popularity: number,
  spreadMiles: number,
): Place {
  return { name, kind, lon: Math.round(lon * 1e6) | 0, lat: Math.round(lat * 1e6) | 0, popularity, spreadMiles };
}

const PLACES: readonly Place[] = [
  place("Financial District", "manhattan", -74.009, 40.709, 5, 0.15),
  place("Tribeca and SoHo", "manhattan", -74.003, 40.722, 6, 0.2),
  place("East Village", "manhattan", -73.986, 40.725, 7, 0.2),
  place("West Village", "manhattan", -74.002, 40.735, 6, 0.18),
  place("Union Square", "manhattan", -73.989, 40.737, 7, 0.18),
  place("Chelsea", "manhattan", -73.999, 40.745, 6, 0.2),
  place("Murray Hill", "manhattan", -73.98, 40.744, 6, 0.18),
  place("Penn Station", "manhattan", -73.992, 40.75, 5, 0.07),
  place("Grand Central", "manhattan", -73.977, 40.752, 5, 0.08),
  place("Times Square", "manhattan", -73.987, 40.759, 8, 0.2),
  place("Midtown East", "manhattan", -73.972, 40.759, 9, 0.18),
  place("Lincoln Square", "manhattan", -73.983, 40.771, 6, 0.15),
  place("Lenox Hill", "manhattan", -73.961, 40.768, 8, 0.18),
  place("Yorkville", "manhattan", -73.953, 40.779, 7, 0.18),
  place("Upper West Side", "manhattan", -73.975, 40.787, 7, 0.18),
  place("Morningside Heights", "manhattan", -73.963, 40.805, 3, 0.18),
  place("Harlem", "manhattan", -73.945, 40.808, 2.5, 0.3),
  place("Washington Heights", "manhattan", -73.939, 40.843, 1.5, 0.2),
  place("Williamsburg", "borough", -73.952, 40.712, 2, 0.35),
  place("Downtown Brooklyn", "borough", -73.986, 40.69, 2, 0.35),
  place("Park Slope", "borough", -73.978, 40.672, 1.5, 0.45),
  place("Astoria", "borough", -73.92, 40.761, 2, 0.45),
  place("LaGuardia", "airport", -73.871, 40.773, 1, 0.08),
  place("JFK", "airport", -73.784, 40.645, 0.7, 0.15),
];

export function milesBetween(from: Point, to: Point): number {
  const east = (to.lon - from.lon) / LON_PER_MILE;
  const north = (to.lat - from.lat) / LAT_PER_MILE;
  return Math.sqrt(east * east + north * north);
}

/** Most rides are short, but distance puts nobody off a flight. */
function attraction(from: Place, to: Place): number {
  if (from.kind === "airport") return to.kind === "airport" ? to.popularity / 2 : to.popularity;
  if (to.kind === "airport") return to.popularity / 2;
  const nearness = 1 / (1 + (milesBetween(from, to) / 1.6) ** 2);
  // People walk within their own neighbourhood.
  return to.popularity * (from === to ? 0.3 : nearness);
}

const STANDS = new Lottery(PLACES, (stand) => stand.popularity);
const DESTINATIONS = new Map(PLACES.map((from) => [from, new Lottery(PLACES, (to) => attraction(from, to))]));

export function pickStand(random: Random): Place {
  return STANDS.draw(random);
}

export function pickDestination(from: Place, random: Random): Place {
  return (DESTINATIONS.get(from) as Lottery<Place>).draw(random);
}

export function pointNear(centre: Point, spreadMiles: number, random: Random): Point {
  const along = random.bell() * spreadMiles * AVENUE_STRETCH;
  const across = random.bell() * spreadMiles;
  return {
    lon: (centre.lon + (along * AVENUE_EAST + across * AVENUE_NORTH) * LON_PER_MILE) | 0,
    lat: (centre.lat + (along * AVENUE_NORTH - across * AVENUE_EAST) * LAT_PER_MILE) | 0,
  };
}
