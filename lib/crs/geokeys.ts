import { METRE, type Unit } from "./definition.js";
import type { Key } from "./methods.js";

/** GeoTIFF's keys, by their numbers. */
export type GeoKeys = ReadonlyMap<number, string | readonly number[]>;

// biome-ignore format: a table
export const KEY = {
  model: 1024, citation: 1026,
  base: 2048, baseCitation: 2049, datum: 2050, angleUnit: 2054, ellipsoid: 2056,
  major: 2057, minor: 2058, inverseFlattening: 2059, primeMeridian: 2061, shift: 2062,
  projected: 3072, projectedCitation: 3073, conversion: 3074, method: 3075, unit: 3076, unitSize: 3077,
};
/** These hold codes, and the other numeric keys hold doubles. */
export const CODE_KEYS = [1024, 1025, 2048, 2050, 2054, 2056, 3072, 3074, 3075, 3076];

/** The keys that may hold each parameter: of a natural origin, a false origin and a centre. */
// biome-ignore format: a table
export const PARAMETERS: Record<Key, readonly number[]> = {
  lat_0: [3081, 3085, 3089], lon_0: [3080, 3084, 3088, 3095], x_0: [3082, 3086, 3090], y_0: [3083, 3087, 3091],
  lat_1: [3078], lat_2: [3079], k: [3092, 3093], alpha: [3094], gamma: [3096],
};

export const [PROJECTED, GEOGRAPHIC, USER_DEFINED, DEGREES, GRADS] = [1, 2, 32767, 9102, 9105];
export const UNITS = new Map<number, Unit>([
  [9001, METRE],
  [9002, { name: "foot", metres: 0.3048 }],
  [9003, { name: "US survey foot", metres: 1200 / 3937 }],
  [9036, { name: "kilometre", metres: 1000 }],
]);
/** How Esri and GDAL store a CRS that the keys cannot express. */
export const WKT_PREFIX = "ESRI PE String = ";
