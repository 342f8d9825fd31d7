import { JobError } from "../base/errors.js";
import { type Definition, type Ellipsoid, isMirrored, type Projection } from "./definition.js";
import { methodOf, POLAR_BY_PARALLEL, quantityOf, WEB_MERCATOR } from "./methods.js";

/** Without a datum shift, which depends on the other CRS. */
export function projString({ name, base, projection }: Definition): string {
  const isWeb = projection?.method === WEB_MERCATOR;
  const terms = {
    proj: "longlat",
    ...(projection && { proj: projName(projection, name) }),
    ...ellipsoidTerms(isWeb ? { ...base.ellipsoid, inverseFlattening: 0 } : base.ellipsoid),
    ...(projection && projectionTerms(projection)),
    ...(base.primeMeridian !== 0 && { pm: base.primeMeridian }),
  };
  return Object.entries<unknown>(terms)
    .map(([key, value]) => (value === true ? `+${key}` : `+${key}=${value}`))
    .join(" ");
}

function projName(projection: Projection, name: string): string {
  const { method, parameters } = projection;
  const proj = methodOf(method)?.proj;
  if (!proj) throw new JobError(`${name} cannot be reprojected: its projection, ${method}, is not supported`);
  if (isMirrored(projection)) throw new JobError(`${name} cannot be reprojected: its axes point west or south`);
  if (method.endsWith("Azimuth_Center") && parameters.alpha === 90 && parameters.gamma === 90) return "somerc";
  return method === WEB_MERCATOR ? "merc" : proj;
}

function ellipsoidTerms({ radius, inverseFlattening }: Ellipsoid): Record<string, number> {
  return inverseFlattening === 0 ? { a: radius, b: radius } : { a: radius, rf: inverseFlattening };
}

function projectionTerms({ method, parameters, unit }: Projection): Record<string, unknown> {
  const inMetres = Object.entries(parameters).map(([key, value]): [string, number] => [
    key,
    quantityOf(key) === "length" ? value * unit.metres : value,
  ]);
  const { lat_0, lon_0, lat_1 = 0 } = parameters;
  return {
    ...Object.fromEntries(inMetres),
    ...(["Mercator_2SP", "Cylindrical_Equal_Area"].includes(method) && { lat_ts: lat_1 }),
    ...(method === POLAR_BY_PARALLEL && { lat_ts: lat_1, lat_0: 90 * Math.sign(lat_1) }),
    ...(method === "Lambert_Conformal_Conic_1SP" && { lat_1: lat_0 }),
    ...(method.startsWith("Hotine") && { lonc: lon_0 }),
    ...(method === "Hotine_Oblique_Mercator" && { no_uoff: true }),
    ...(unit.metres === 1 ? { units: "m" } : { to_meter: unit.metres }),
  };
}
