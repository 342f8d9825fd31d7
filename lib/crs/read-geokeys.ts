import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { crsOf, resolveCrs } from "./crs.js";
import type { Crs } from "./definition.js";
import { type Base, ellipsoidFromAxes, isNear, METRE, type Projection, UNKNOWN, type Unit } from "./definition.js";
import { GEOGRAPHIC, type GeoKeys, GRADS, KEY, PARAMETERS, UNITS, USER_DEFINED, WKT_PREFIX } from "./geokeys.js";
import { findMethod } from "./methods.js";
import { inUnit, projectionOf, utmProjection } from "./projection.js";
import { lookUp, lookUpBase } from "./registry.js";

export async function crsFromGeoKeys(keys: GeoKeys): Promise<Crs | undefined> {
  const wkt = textOf(keys, KEY.projectedCitation).split(WKT_PREFIX)[1];
  const code = codeOf(keys, KEY.projected);
  if (wkt && !code) return resolveCrs(wkt.replace(/\|$/, ""));
  if (code) {
    const crs = await resolveCrs(`EPSG:${code}`);
    const { base, projection } = assertDefined(lookUp(code));
    const unit = unitOf(keys);
    if (!unit || !projection || isNear(unit.metres, projection.unit.metres)) return crs;
    return crsOf({ name: `${crs.name} in ${unit.name}`, base, projection: inUnit(projection, unit) });
  }
  const model = codeOf(keys, KEY.model);
  if (model === GEOGRAPHIC && codeOf(keys, KEY.base)) return resolveCrs(`EPSG:${codeOf(keys, KEY.base)}`);
  const isProjected = keys.has(KEY.method) || codeOf(keys, KEY.conversion) !== undefined;
  if (model !== GEOGRAPHIC && !isProjected) return undefined;
  const base = baseOf(keys);
  if (model === GEOGRAPHIC) return crsOf({ name: base.name, base });
  const name = textOf(keys, KEY.citation).replace(/^PCS Name = |\|.*/gs, "") || UNKNOWN;
  return crsOf({ name, base, projection: projectionIn(keys) });
}

function baseOf(keys: GeoKeys): Base {
  // EPSG's code for a datum is that of its geographic CRS plus 2,000.
  const coded = lookUpBase(codeOf(keys, KEY.base) ?? (codeOf(keys, KEY.datum) ?? 0) - 2000);
  const shift = keys.get(KEY.shift);
  const own = typeof shift === "object" ? { shift } : {};
  if (coded) return { ...coded, ...own };
  const [radius, inverseFlattening] = [numberIn(keys, KEY.major), numberIn(keys, KEY.inverseFlattening)];
  if (radius === undefined) throw new JobError("its GeoTIFF keys give neither a known datum nor an ellipsoid's size");
  const cited = (label: string): string =>
    new RegExp(`${label} = ([^|]+)`).exec(textOf(keys, KEY.baseCitation))?.[1] ?? UNKNOWN;
  const ellipsoid = inverseFlattening
    ? { name: cited("Ellipsoid"), radius, inverseFlattening }
    : ellipsoidFromAxes(radius, numberIn(keys, KEY.minor) ?? radius);
  const primeMeridian = numberIn(keys, KEY.primeMeridian) ?? 0;
  return { name: cited("GCS Name"), datum: cited("Datum"), ellipsoid, primeMeridian, ...own };
}

function projectionIn(keys: GeoKeys): Projection {
  const unit = unitOf(keys) ?? METRE;
  const [, south, zone] = /^16([01])([0-5]\d|60)$/.exec(String(codeOf(keys, KEY.conversion))) ?? [];
  if (zone) return inUnit(utmProjection(Number(zone), south === "1"), unit);
  const method = findMethod(({ geotiff }) => geotiff !== undefined && geotiff === codeOf(keys, KEY.method));
  if (!method) throw new JobError("the projection in its GeoTIFF keys is not supported");
  if (codeOf(keys, KEY.angleUnit) === GRADS) throw new JobError("its GeoTIFF keys give angles in grads");
  const parameters = Object.entries(PARAMETERS).map(([key, places]) => [
    key,
    places.map((place) => numberIn(keys, place)).find((value) => value !== undefined),
  ]);
  return projectionOf(method, Object.fromEntries(parameters), unit);
}

function unitOf(keys: GeoKeys): Unit | undefined {
  const metres = numberIn(keys, KEY.unitSize);
  return UNITS.get(codeOf(keys, KEY.unit) ?? 0) ?? (metres ? { name: UNKNOWN, metres } : undefined);
}

function numberIn(keys: GeoKeys, key: number): number | undefined {
  const value = keys.get(key);
  return typeof value === "object" && Number.isFinite(value[0]) ? value[0] : undefined;
}

function codeOf(keys: GeoKeys, key: number): number | undefined {
  const code = numberIn(keys, key);
  return code && code !== USER_DEFINED ? code : undefined;
}

function textOf(keys: GeoKeys, key: number): string {
  const value = keys.get(key);
  return typeof value === "string" ? value : "";
}
