import proj4 from "proj4";
import { JobError } from "../base/errors.js";
import { sameCrs } from "./crs.js";
import type { Crs } from "./definition.js";
import { type Base, type Definition, sameDatum } from "./definition.js";
import { projString } from "./proj-string.js";
import { readWkt } from "./read-wkt.js";

/** Easting or longitude comes first. A point that has no place in the other CRS gives NaN. */
export type Transformer = (x: number, y: number) => [x: number, y: number];

export function transformer(from: Crs, to: Crs): Transformer {
  if (sameCrs(from, to)) return (x, y) => [x, y];
  const [source, target] = [readWkt(from.wkt), readWkt(to.wkt)];
  // Weather models put the latitudes of WGS 84 on a sphere as they are.
  const staysPut =
    sameDatum(source.base, target.base) || [source, target].some(({ base }) => base.ellipsoid.inverseFlattening === 0);
  const needsShift = !staysPut && [source, target].some((definition) => shiftOf(definition).some(Boolean));
  const steps = needsShift
    ? [
        proj4(projString(source), degreesOn(source.base)),
        proj4(
          `${degreesOn(source.base)} +towgs84=${shiftOf(source)}`,
          `${degreesOn(target.base)} +towgs84=${shiftOf(target)}`,
        ),
        proj4(degreesOn(target.base), projString(target)),
      ]
    : [proj4(projString(source), projString(target))];
  return (x, y) => {
    if (from.geographic && Math.abs(y) > 90) return [Number.NaN, Number.NaN];
    try {
      let point = { x, y };
      for (const step of steps) point = step.forward(point);
      if (Number.isFinite(point.x + point.y)) return [point.x, point.y];
    } catch {
      // proj4 refuses a point in several ways: it throws, or returns nothing, NaN or infinity.
    }
    return [Number.NaN, Number.NaN];
  };
}

/** The datum shift is a separate step, because Web Mercator projects ellipsoidal latitudes as if on a sphere. */
function degreesOn(base: Base): string {
  return projString({ name: base.name, base: { ...base, primeMeridian: 0 } });
}

/** The datums on GRS 80 and WGS 84's ellipsoid are within a metre or two of each other. Others may be far off. */
function shiftOf({ name, base }: Definition): readonly number[] {
  const { radius, inverseFlattening } = base.ellipsoid;
  if (base.shift) return base.shift;
  if (radius === 6_378_137 && Math.abs(inverseFlattening - 298.2572) < 1e-3) return [0, 0, 0];
  throw new JobError(`${name} cannot be reprojected to another datum: give its shift with TOWGS84 or +towgs84`);
}
