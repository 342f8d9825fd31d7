import { ellipsoidOf, metresPerUnit } from "../crs/crs.js";
import type { Crs } from "../crs/definition.js";
import { sql } from "../dataset/sql.js";
import type { Sql } from "../plan/unresolved.js";

export type Pair = readonly [number, number];

/**
 * Converts coordinates to metres. Each place is a point in space, (across * cos, across * sin, up), so that an index
 * can use straight chords, with no special cases for the poles or the antimeridian.
 */
export interface Ground {
  /** `cos` and `sin`. */
  meridian(x: number): Pair;
  /** `across` and `up`. */
  parallel(y: number): Pair;
  /** The same point, for SQL. */
  axes(x: Sql, y: Sql): Sql[];
  /** The chord between two places that are this far apart over the ground. */
  chord(distance: number): number;
  distance(chord: Sql): Sql;
  /** The square of a distance is c (1 + curvature c), where c is the square of its chord. */
  readonly curvature: number;
  /** x wraps around after this much. */
  readonly period: number;
  /** The metres in one unit of x, and of y. */
  scaleAt(y: number): Pair;
  /** How far, in x and in y, a place can be from the band between two values of y, and lie within the distance of it. */
  margins(distance: number, band: Pair): Pair;
}

const RADIANS = Math.PI / 180;
/** Covers rounding, and the difference between a sphere and an ellipsoid. */
const SLACK = 1.02;

/** With no CRS, coordinates lie on a plane and are taken as they are. */
export function groundOf(crs: Crs | undefined): Ground {
  return crs?.geographic ? ellipsoid(ellipsoidOf(crs)) : plane((crs && metresPerUnit(crs)) ?? 1);
}

function plane(scale: number): Ground {
  return {
    meridian: (x) => [x * scale, 0],
    parallel: (y) => [1, y * scale],
    axes: (x, y) => [sql`${x} * ${scale}`, sql`${y} * ${scale}`],
    chord: (distance) => distance,
    distance: (chord) => chord,
    curvature: 0,
    period: Infinity,
    scaleAt: () => [scale, scale],
    margins: (distance) => [(SLACK * distance) / scale, (SLACK * distance) / scale],
  };
}

/** Chords are exact. Bending one by the mean radius errs by 2 mm at 50 km, and by 2 m at 500 km. */
function ellipsoid({ a, f }: { readonly a: number; readonly f: number }): Ground {
  const e2 = f * (2 - f);
  const radius = a * (1 - f / 3);
  const normalAt = (y: number): number => a / Math.sqrt(1 - e2 * Math.sin(y * RADIANS) ** 2);
  return {
    meridian: (x) => [Math.cos(x * RADIANS), Math.sin(x * RADIANS)],
    parallel: (y) => [normalAt(y) * Math.cos(y * RADIANS), normalAt(y) * (1 - e2) * Math.sin(y * RADIANS)],
    axes(x, y) {
      const latitude = sql`radians(if(abs(${y}) > 90, error(concat('a latitude is from -90 to 90, not ', ${y})), ${y}))`;
      const normal = sql`${a} / sqrt(1 - ${e2} * pow(sin(${latitude}), 2))`;
      const across = sql`${normal} * cos(${latitude})`;
      return [
        sql`${across} * cos(radians(${x}))`,
        sql`${across} * sin(radians(${x}))`,
        sql`${normal} * ${1 - e2} * sin(${latitude})`,
      ];
    },
    chord: (distance) => (distance < Math.PI * radius ? 2 * radius * Math.sin(distance / (2 * radius)) : 3 * a),
    distance: (chord) => sql`${2 * radius} * asin(if(${chord} > ${2 * radius}, 1, ${chord} / ${2 * radius}))`,
    curvature: 1 / (12 * radius ** 2),
    period: 360,
    scaleAt: (y) => [normalAt(y) * Math.cos(y * RADIANS) * RADIANS, ((normalAt(y) ** 3 * (1 - e2)) / a ** 2) * RADIANS],
    margins(distance, band) {
      const degrees = (SLACK * distance) / radius / RADIANS;
      const farthest = Math.max(...band.map(Math.abs)) + degrees;
      return [farthest < 90 ? degrees / Math.cos(farthest * RADIANS) : Infinity, degrees];
    },
  };
}
