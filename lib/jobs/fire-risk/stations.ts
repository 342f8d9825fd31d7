import {
  boundsOf,
  type Crs,
  column,
  type Dataset,
  joinByDistance,
  max,
  min,
  reprojectPoints,
  resolveCrs,
  type Sql,
  sql,
  withBounds,
} from "../../index.js";
import type { Area } from "./area.js";
import { checkEach } from "./checks.js";
import { crsOf, findColumn, type Input, lacking, requireNumbers } from "./input.js";

/** Where the stations' places are written, and in what CRS. */
export type Places = { readonly crs: Crs } & (
  | { readonly geometry: string }
  | { readonly x: string; readonly y: string }
);

export async function placesOf(stations: Input, area: Area, given: Crs | undefined): Promise<Places> {
  const { crs, geometry: [geometry] = [] } = stations.metadata;
  const pair = (xs: string[], ys: string[]): { x: string; y: string } | undefined => {
    const [x, y] = [xs, ys].map((names) => findColumn(stations, names)?.name);
    if (!x || !y) return undefined;
    for (const name of [x, y]) requireNumbers(stations, name);
    return { x, y };
  };
  if (geometry && crs) return { geometry, crs };
  const planar = pair(["x"], ["y"]);
  if (planar) return { ...planar, crs: crs ?? area.crs };
  const degrees = pair(["lon", "longitude", "lng", "long"], ["lat", "latitude"]);
  if (degrees) return { ...degrees, crs: crs?.geographic ? crs : await resolveCrs("EPSG:4326") };
  return geometry ? { geometry, crs: crsOf(stations, given) } : lacking(stations, "point, x and y, or lon and lat");
}

/** A row for each `station`: its `x` and `y` in the area's CRS, and how far it is `from_area`, if within the radius. */
export function locate(
  rows: Dataset,
  id: Sql,
  places: Places,
  area: Area,
  radius: number,
  label: string,
): Dataset<{ station: unknown } & Record<"x" | "y" | "from_area", number | null>> {
  const say = (what: string): Sql => sql`concat(${label}, ': station ', station, ${what})`;
  const given: Dataset<{ station: unknown; x: number | null; y: number | null }> =
    "geometry" in places
      ? checkEach(
          withBounds(rows.select({ station: id, geometry: places.geometry })),
          sql`if(min_x < max_x OR min_y < max_y, ${say(" is not a point")}, NULL)`,
        ).select("station", { x: "min_x", y: "min_y" })
      : rows.select({ station: id, x: sql`${column(places.x)}::DOUBLE`, y: sql`${column(places.y)}::DOUBLE` });
  const once = checkEach(
    given
      .where(sql`station IS NOT NULL`)
      .groupBy("station")
      .aggregate({ x: min("x"), y: min("y"), moves: sql`${min("x")} < ${max("x")} OR ${min("y")} < ${max("y")}` }),
    sql`CASE
      WHEN moves THEN ${say(" is listed twice, at different places")}
      WHEN ${places.crs.geographic} AND abs(y) > 90
        THEN concat(${say(" is at (")}, x, ', ', y, ${`), which is no longitude and latitude in ${places.crs.name}`})
    END`,
  );
  const stations = reprojectPoints(once.drop("moves"), { from: places.crs, to: area.crs });

  const [minX, minY, maxX, maxY] = boundsOf(area.grid);
  const x = area.crs.geographic ? sql`x - 360 * round((x - ${(minX + maxX) / 2}) / 360)` : sql`x`;
  const nearest = stations.select("station", {
    nearest_x: sql`least(greatest(${x}, ${minX}), ${maxX})`,
    nearest_y: sql`least(greatest(y, ${minY}), ${maxY})`,
  });
  return joinByDistance(stations, nearest, {
    type: "left",
    on: ["station"],
    right: ["nearest_x", "nearest_y"],
    within: radius,
    crs: area.crs,
    as: "from_area",
  }).select("station", "x", "y", "from_area");
}
