import { type Dataset, type RunOptions, readParquet, writeWkb } from "shoal";
import { Random } from "../../lib/jobs/random.js";
import { duckdb } from "../support/duckdb.js";
import { newFile } from "../support/files.js";
import { newLake } from "../support/lake.js";

export { Random };

/** Nothing is broadcast unless it must be, and every shuffle has several partitions. */
export const SPREAD_OUT = { partitions: 2, broadcastSize: 0 };

export const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, at) => make(at));

/** Rows as a Parquet file. `geometry` is GeoJSON, and is stored as WKB. */
export async function stored(rows: object[], types: Record<string, string>) {
  const hex = (key, value) => (key === "geometry" && value ? Buffer.from(writeWkb(value)).toString("hex") : value);
  const json = newFile("rows.json", JSON.stringify(rows, hex));
  const columns = Object.entries(types).map(([name, type]) => `'${name}': '${name === "geometry" ? "VARCHAR" : type}'`);
  const list = "geometry" in types ? "* REPLACE (unhex(geometry) AS geometry)" : "*";
  await duckdb(`COPY (SELECT ${list} FROM read_json('${json}', columns = {${columns}})) TO '${json}.parquet'`);
  return readParquet(`${json}.parquet`);
}

/** Computes the datasets in one run, and gives each one's rows in the order of all their columns. */
export async function compute<Name extends string>(datasets: Record<Name, Dataset>, options?: RunOptions) {
  const lake = newLake();
  const names = Object.keys(datasets) as Name[];
  await lake.write(
    names.map((name, at) => datasets[name].writeTable(`t${at}`)),
    options,
  );
  const results = {};
  for (const [at, name] of names.entries()) results[name] = await lake.query(`FROM t${at} ORDER BY ALL`);
  return results as Record<Name, Record<string, number>[]>;
}

export const rectangle = (x0: number, y0: number, x1: number, y1: number) => [
  [x0, y0],
  [x1, y0],
  [x1, y1],
  [x0, y1],
  [x0, y0],
];

/** A ring with whole coordinates, so that points often lie on its edges and corners. */
function star(random: Random, [x, y]: number[], radius: number, corners: number) {
  const ring = times(corners, (corner) => {
    const [angle, reach] = [(2 * Math.PI * corner) / corners, radius * random.between(0.5, 1)];
    return [Math.round(x + reach * Math.cos(angle)), Math.round(y + reach * Math.sin(angle))];
  });
  return [...ring, ring[0]];
}

/** By the winding number of each ring. Exact for whole and half coordinates. */
export function locate(geometry, x: number, y: number) {
  const places = (geometry.type === "Polygon" ? [geometry.coordinates] : geometry.coordinates).map((rings) => {
    let turns = 0;
    for (const ring of rings) {
      for (let at = 1; at < ring.length; at++) {
        const [[ax, ay], [bx, by]] = [ring[at - 1], ring[at]];
        const cross = (ax - x) * (by - y) - (bx - x) * (ay - y);
        const dot = (ax - x) * (bx - x) + (ay - y) * (by - y);
        if (cross === 0 && dot <= 0) return "boundary";
        turns += Math.atan2(cross, dot) / (2 * Math.PI);
      }
    }
    return Math.round(turns) % 2 === 0 ? "outside" : "inside";
  });
  return ["inside", "boundary"].find((place) => places.includes(place)) ?? "outside";
}

/** Many small polygons, with holes and parts, among a few that are large and have many edges. */
export function somePolygons(random: Random, count: number, side: number) {
  const anywhere = () => [random.below(side), random.below(side)];
  return times(count, (at) => {
    const [centre, radius] = [anywhere(), at % 20 === 0 ? side / 2 : random.between(3, 9)];
    const rings = [star(random, centre, radius, at % 20 === 0 ? 80 : 7)];
    if (at % 2 === 0) rings.push(star(random, centre, radius * 0.4, 5).reverse());
    if (at % 3 > 0) return { type: "Polygon", coordinates: rings };
    return { type: "MultiPolygon", coordinates: [rings, [star(random, anywhere(), 8, 4)]] };
  });
}

/** Vincenty's inverse formula on WGS 84, in metres. */
export function geodesic([lon1, lat1]: number[], [lon2, lat2]: number[]) {
  const [a, f, radians] = [6_378_137, 1 / 298.257223563, Math.PI / 180];
  const b = a * (1 - f);
  const [u1, u2] = [lat1, lat2].map((lat) => Math.atan((1 - f) * Math.tan(lat * radians)));
  const [sines, cosines] = [Math.sin(u1) * Math.sin(u2), Math.cos(u1) * Math.cos(u2)];
  const apart = (lon2 - lon1) * radians;
  let [lambda, distance] = [apart, 0];
  for (let round = 0; round < 8; round++) {
    const north = Math.cos(u1) * Math.sin(u2) - Math.sin(u1) * Math.cos(u2) * Math.cos(lambda);
    const [sin, cos] = [Math.hypot(Math.cos(u2) * Math.sin(lambda), north), sines + cosines * Math.cos(lambda)];
    if (sin === 0) return 0;
    const [sigma, sinAlpha] = [Math.atan2(sin, cos), (cosines * Math.sin(lambda)) / sin];
    const cos2Alpha = 1 - sinAlpha ** 2;
    const middle = cos - (2 * sines) / cos2Alpha;
    const c = (f / 16) * cos2Alpha * (4 + f * (4 - 3 * cos2Alpha));
    lambda = apart + (1 - c) * f * sinAlpha * (sigma + c * sin * (middle + c * cos * (2 * middle ** 2 - 1)));
    const k = (cos2Alpha * (a * a - b * b)) / (b * b);
    const [A, B] = [1 + (k / 16384) * (4096 + k * (320 * k - 768)), (k / 1024) * (256 + k * (74 * k - 128))];
    distance = b * A * (sigma - B * sin * (middle + (B / 4) * cos * (2 * middle ** 2 - 1)));
  }
  return distance;
}
