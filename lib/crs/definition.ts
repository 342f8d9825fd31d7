import { indexes } from "../base/collections.js";
import { plainName } from "../base/words.js";

/** The parts of a CRS. Every notation is parsed into this, and written from it. Angles are in degrees. */
export interface Definition {
  readonly name: string;
  readonly code?: string;
  readonly base: Base;
  /** Absent for longitude and latitude. */
  readonly projection?: Projection;
}

/** The geographic CRS that a projection is based on. */
export interface Base {
  readonly name: string;
  readonly code?: string;
  readonly datum: string;
  readonly ellipsoid: Ellipsoid;
  readonly primeMeridian: number;
  /** The three or seven parameters of the shift to WGS 84, as in PROJ's `+towgs84`. */
  readonly shift?: readonly number[];
}

export interface Ellipsoid {
  readonly name: string;
  readonly radius: number;
  /** 0 for a sphere. */
  readonly inverseFlattening: number;
}

export interface Projection {
  /** As WKT 1 names it. */
  readonly method: string;
  /** Keyed as in `METHODS` or, for a method that is not listed there, by their own names. Lengths are in `unit`. */
  readonly parameters: Readonly<Record<string, number>>;
  readonly unit: Unit;
  /** The axes' directions in the authority's order. Absent for east, north. Shoal's x is always the easting. */
  readonly axes?: readonly string[];
}

export interface Unit {
  readonly name: string;
  readonly metres: number;
}

export const UNKNOWN = "unknown";
export const METRE: Unit = { name: "metre", metres: 1 };
export const DEGREE = Math.PI / 180;

/** Compares with a tolerance, because notations round differently. */
export function isNear(a: number, b: number): boolean {
  return Math.abs(a - b) <= 2e-9 * Math.max(1, Math.abs(a));
}

/** `D_WGS_1984` and `WGS 1984` are one name. */
export function nameKey(name: string): string {
  return plainName(name).replace(/^d_|_ensemble$|_/g, "");
}

export function ellipsoidFromAxes(major: number, minor: number): Ellipsoid {
  return { name: UNKNOWN, radius: major, inverseFlattening: major === minor ? 0 : major / (major - minor) };
}

export function sameEllipsoid(a: Ellipsoid, b: Ellipsoid): boolean {
  return isNear(a.radius, b.radius) && isNear(a.inverseFlattening, b.inverseFlattening);
}

/** Datums that have no name are told apart by their shifts. */
export function sameDatum(a: Base, b: Base): boolean {
  const [first, second] = [a, b].map(({ datum }) => nameKey(datum).replace(/^(unknown|unnamed|notspecified).*/, ""));
  const sameShift = indexes(7).every((at) => isNear(a.shift?.[at] ?? 0, b.shift?.[at] ?? 0));
  return sameEllipsoid(a.ellipsoid, b.ellipsoid) && first === second && (first !== "" || sameShift);
}

export function sameProjection(a: Projection | undefined, b: Projection | undefined): boolean {
  if (!a || !b) return a === b;
  const keys = Object.keys({ ...a.parameters, ...b.parameters });
  return (
    a.method === b.method &&
    isNear(a.unit.metres, b.unit.metres) &&
    isMirrored(a) === isMirrored(b) &&
    keys.every((key) => isNear(a.parameters[key] ?? 0, b.parameters[key] ?? 0))
  );
}

/** Whether coordinates grow to the west or south. A polar CRS, whose axes both point south or north, does not count. */
export function isMirrored({ axes = [] }: Projection): boolean {
  return axes[0] !== axes[1] && axes.some((direction) => direction === "west" || direction === "south");
}

/** A coordinate reference system, with all that is needed to use it and to write it into a file. */
export interface Crs {
  /** Such as `EPSG:25829`, where it is known. */
  readonly code?: string;
  readonly name: string;
  /** WKT 1. */
  readonly wkt: string;
  /** Whether x and y are longitude and latitude, in degrees. */
  readonly geographic: boolean;
}
