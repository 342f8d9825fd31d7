import { JobError } from "../base/errors.js";
import { excerpt } from "../base/words.js";
import { crsOf, resolveCrs } from "./crs.js";
import type { Crs } from "./definition.js";
import { type Base, ellipsoidFromAxes, METRE, type Projection, UNKNOWN } from "./definition.js";
import { findMethod, methodOf, POLAR_BY_PARALLEL } from "./methods.js";
import { inUnit, projectionOf } from "./projection.js";
import { readWkt } from "./read-wkt.js";

/** The attributes of a NetCDF variable that describe a CRS, by the CF conventions. */
export type GridMapping = Readonly<Record<string, string | readonly number[] | undefined>>;

const GEOGRAPHIC = "latitude_longitude";
const LONGITUDES = [
  "longitude_of_projection_origin",
  "longitude_of_central_meridian",
  "straight_vertical_longitude_from_pole",
] as const;
const SCALES = ["scale_factor_at_projection_origin", "scale_factor_at_central_meridian"] as const;
const ON_CENTRAL_MERIDIAN =
  /^(transverse_mercator|lambert_conformal_conic|albers_conical_equal_area|lambert_cylindrical_equal_area|sinusoidal)$/;

/**
 * `metres` is the length of the axes' unit. If that is a kilometre, the CRS is in metres, and the axes must be
 * converted.
 */
export async function crsFromGridMapping(
  attribute: (name: string) => GridMapping[string],
  metres: number,
  warn: (warning: string) => void,
): Promise<Crs> {
  const text = (...names: string[]): string | undefined =>
    names.map(attribute).find((value) => typeof value === "string" && value !== "") as string | undefined;
  const numbers = (name: string): readonly number[] | undefined => {
    const value = attribute(name);
    return typeof value === "string"
      ? value
          .split(/[\s,]+/)
          .filter(Boolean)
          .map(Number)
      : value;
  };
  const number = (...names: string[]): number | undefined => names.map(numbers).find(Boolean)?.[0];

  const written = text("crs_wkt", "spatial_ref", "epsg_code");
  if (written) {
    const crs = await resolveCrs(written);
    const { base, projection } = readWkt(crs.wkt);
    return projection?.unit.metres === 1000
      ? crsOf({ name: crs.name, base, projection: inUnit(projection, METRE) })
      : crs;
  }
  const radius = number("semi_major_axis", "earth_radius");
  const inverseFlattening = number("inverse_flattening");
  if (radius === undefined) warn("its grid mapping does not give the Earth's shape, so WGS 84's is used, as GDAL does");
  const base: Base =
    radius === undefined
      ? readWkt((await resolveCrs("EPSG:4326")).wkt).base
      : {
          name: text("geographic_crs_name") ?? UNKNOWN,
          datum: text("horizontal_datum_name") ?? UNKNOWN,
          ellipsoid: inverseFlattening
            ? { name: UNKNOWN, radius, inverseFlattening }
            : ellipsoidFromAxes(radius, number("semi_minor_axis") ?? radius),
          primeMeridian: number("longitude_of_prime_meridian") ?? 0,
          shift: numbers("towgs84"),
        };
  const name = text("grid_mapping_name") ?? "";
  if (name === GEOGRAPHIC) return crsOf({ name: base.name, base });
  const method = findMethod(({ cf }) => cf === name);
  if (!method) throw new JobError(`its grid mapping ${excerpt(name)} is not supported`);
  const [lat_1, lat_2] = numbers("standard_parallel") ?? [];
  const parameters = {
    lat_0: number("latitude_of_projection_origin"),
    lon_0: number(...LONGITUDES),
    lat_1,
    lat_2: lat_2 ?? lat_1,
    k: number(...SCALES),
    x_0: (number("false_easting") ?? 0) * metres,
    y_0: (number("false_northing") ?? 0) * metres,
  };
  const unit = metres === 1 || metres === 1000 ? METRE : { name: UNKNOWN, metres };
  const projection = inUnit(projectionOf(method, parameters, METRE), unit);
  return crsOf({ name: text("projected_crs_name") ?? name.replaceAll("_", " "), base, projection });
}

/** Gives WKT and, if CF has the projection, CF's own attributes for programs that do not read WKT. */
export function gridMappingOf({ wkt }: Crs): GridMapping {
  const { base, projection } = readWkt(wkt);
  const { radius, inverseFlattening } = base.ellipsoid;
  return {
    ...(projection ? projectionAttributes(projection) : { grid_mapping_name: GEOGRAPHIC }),
    ...(inverseFlattening
      ? { semi_major_axis: [radius], inverse_flattening: [inverseFlattening] }
      : { earth_radius: [radius] }),
    longitude_of_prime_meridian: [base.primeMeridian],
    crs_wkt: wkt,
    spatial_ref: wkt,
  };
}

function projectionAttributes({ method, parameters }: Projection): GridMapping {
  const isTangentCone = method === "Lambert_Conformal_Conic_1SP" && parameters.k === 1;
  const name = isTangentCone ? "lambert_conformal_conic" : methodOf(method)?.cf;
  if (!name) return {};
  const { lat_0, lon_0, lat_1, lat_2, k, x_0, y_0 } = parameters;
  const list = (...values: (number | undefined)[]): number[] | undefined =>
    values[0] === undefined ? undefined : values.filter((value) => value !== undefined);
  return {
    grid_mapping_name: name,
    latitude_of_projection_origin: list(method === POLAR_BY_PARALLEL ? 90 * Math.sign(lat_1 ?? 1) : lat_0),
    [LONGITUDES[name === "polar_stereographic" ? 2 : ON_CENTRAL_MERIDIAN.test(name) ? 1 : 0]]: list(lon_0),
    standard_parallel: isTangentCone ? list(lat_0) : list(lat_1, lat_2),
    [SCALES[name === "transverse_mercator" ? 1 : 0]]: isTangentCone ? undefined : list(k),
    false_easting: list(x_0),
    false_northing: list(y_0),
  };
}
