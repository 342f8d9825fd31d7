import { assertDefined } from "../base/collections.js";
import type { Crs } from "./definition.js";
import { type Base, isNear, type Projection } from "./definition.js";
import {
  DEGREES,
  GEOGRAPHIC,
  type GeoKeys,
  KEY,
  PARAMETERS,
  PROJECTED,
  UNITS,
  USER_DEFINED,
  WKT_PREFIX,
} from "./geokeys.js";
import { methodOf, POLAR_BY_PARALLEL } from "./methods.js";
import { readWkt } from "./read-wkt.js";

type Entry = [key: number, value: string | readonly number[]];

/** Which of a parameter's keys GDAL uses, by GeoTIFF's code for the method. Otherwise the first. */
const KEY_CHOICES: Record<number, readonly number[]> = {
  8: [3085, 3084, 3086, 3087],
  15: [3095],
  ...Object.fromEntries([3, 9815].map((method) => [method, [3089, 3088, 3093]])),
  ...Object.fromEntries([10, 12, 14, 24].map((method) => [method, [3089, 3088]])),
};

export function geoKeysOf(crs: Crs): GeoKeys {
  const { name, code, base, projection } = readWkt(crs.wkt);
  if (!projection) return new Map([[KEY.model, [GEOGRAPHIC]], ...baseKeys(base)]);
  const number = epsgNumber(code);
  if (!number && !methodOf(projection.method)?.geotiff) {
    return new Map<Entry[0], Entry[1]>([
      [KEY.model, [USER_DEFINED]],
      [KEY.projectedCitation, WKT_PREFIX + crs.wkt],
    ]);
  }
  return new Map<Entry[0], Entry[1]>([
    [KEY.model, [PROJECTED]],
    [KEY.citation, name],
    [KEY.projected, [number ?? USER_DEFINED]],
    ...(number ? [] : [...baseKeys(base), ...projectionKeys(projection)]),
  ]);
}

function baseKeys({ name, code, datum, ellipsoid, primeMeridian, shift }: Base): Entry[] {
  const number = epsgNumber(code);
  const common: Entry[] = [
    [KEY.base, [number ?? USER_DEFINED]],
    [KEY.angleUnit, [DEGREES]],
  ];
  if (number) return common;
  const { radius, inverseFlattening } = ellipsoid;
  return [
    ...common,
    [KEY.baseCitation, `GCS Name = ${name}|Datum = ${datum}|Ellipsoid = ${ellipsoid.name}|`],
    [KEY.datum, [USER_DEFINED]],
    [KEY.ellipsoid, [USER_DEFINED]],
    [KEY.major, [radius]],
    inverseFlattening ? [KEY.inverseFlattening, [inverseFlattening]] : [KEY.minor, [radius]],
    [KEY.primeMeridian, [primeMeridian]],
    ...(shift ? [[KEY.shift, shift] satisfies Entry] : []),
  ];
}

function projectionKeys({ method, parameters, unit }: Projection): Entry[] {
  const number = assertDefined(methodOf(method)?.geotiff);
  const values =
    method === POLAR_BY_PARALLEL ? { ...parameters, lat_0: parameters.lat_1, lat_1: undefined, k: 1 } : parameters;
  const unitCode = [...UNITS].find(([, { metres }]) => isNear(metres, unit.metres))?.[0];
  return [
    [KEY.conversion, [USER_DEFINED]],
    [KEY.method, [number]],
    [KEY.unit, [unitCode ?? USER_DEFINED]],
    ...(unitCode ? [] : [[KEY.unitSize, [unit.metres]] satisfies Entry]),
    ...Object.entries(PARAMETERS).flatMap(([key, places]): Entry[] => {
      const value = (values as Partial<Projection["parameters"]>)[key];
      const place = places.find((candidate) => KEY_CHOICES[number]?.includes(candidate)) ?? assertDefined(places[0]);
      return value === undefined ? [] : [[place, [value]]];
    }),
  ];
}

/** A GeoTIFF key holds only 15 bits. */
function epsgNumber(code: string | undefined): number | undefined {
  const number = Number(code?.replace("EPSG:", ""));
  return number < USER_DEFINED ? number : undefined;
}
