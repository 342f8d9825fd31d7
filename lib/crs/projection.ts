import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { isNear, METRE, type Projection, type Unit } from "./definition.js";
import { type Key, methodOf, POLAR_BY_PARALLEL, quantityOf } from "./methods.js";

export type Parameters = Partial<Record<Key, number>>;

/** Settles which variant of a method is meant and fills in defaults, so that equal projections come out equal. */
export function projectionOf(family: string, given: Parameters, unit: Unit): Projection {
  const [method, values] = variantOf(family, given);
  const keys = assertDefined(methodOf(method)).parameters.map(([key]) => key);
  const defaults: Parameters = { k: 1, gamma: values.alpha };
  if (![unit.metres, ...Object.values(values)].every((value = 0) => Number.isFinite(value)) || !(unit.metres > 0)) {
    throw new JobError("its projection has a parameter or unit that is not a number");
  }
  if (!keys.includes("k") && !isNear(values.k ?? 1, 1)) throw new JobError(`${method} cannot have a scale factor`);
  return { method, parameters: Object.fromEntries(keys.map((key) => [key, values[key] ?? defaults[key] ?? 0])), unit };
}

export function utmProjection(zone: number, south: boolean): Projection {
  if (!Number.isInteger(zone) || zone < 1 || zone > 60) throw new JobError("UTM needs a zone from 1 to 60");
  const parameters = { lon_0: 6 * zone - 183, k: 0.9996, x_0: 500_000, y_0: south ? 10_000_000 : 0 };
  return projectionOf("Transverse_Mercator", parameters, METRE);
}

/** The same projection, with its coordinates in another unit. */
export function inUnit(projection: Projection, unit: Unit): Projection {
  const scale = (key: string): number => (quantityOf(key) === "length" ? projection.unit.metres / unit.metres : 1);
  const parameters = Object.entries(projection.parameters).map(([key, value]) => [key, value * scale(key)]);
  return { ...projection, parameters: Object.fromEntries(parameters), unit };
}

function variantOf(family: string, given: Parameters): [string, Parameters] {
  const { lat_0, lat_1, lat_2 } = given;
  if (family.startsWith("Lambert_Conformal")) {
    const parallel = lat_1 ?? lat_0 ?? 0;
    const touchesAtOrigin = isNear(parallel, lat_2 ?? parallel) && isNear(parallel, lat_0 ?? parallel);
    if (touchesAtOrigin) return ["Lambert_Conformal_Conic_1SP", { ...given, lat_0: parallel }];
    return ["Lambert_Conformal_Conic_2SP", { ...given, lat_2: lat_2 ?? parallel }];
  }
  if (family.startsWith("Mercator")) return [lat_1 ? "Mercator_2SP" : "Mercator_1SP", given];
  if (family.startsWith("Polar") || (family === "Stereographic" && Math.abs(lat_0 ?? 0) === 90)) {
    const parallel = lat_1 ?? lat_0 ?? 90;
    if (Math.abs(parallel) === 90) return ["Polar_Stereographic", { ...given, lat_0: lat_0 ?? parallel }];
    return [POLAR_BY_PARALLEL, { ...given, lat_1: Math.abs(parallel) * Math.sign(lat_0 || parallel) }];
  }
  // PROJ strings leave out the constants of the Czech grid.
  return [family, family === "Krovak" ? { lat_1: 78.5, alpha: 30.2881397527778, ...given } : given];
}
