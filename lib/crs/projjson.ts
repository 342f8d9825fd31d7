import type { Base, Crs, Projection, Unit } from "./definition.js";
import { methodOf, quantityOf } from "./methods.js";
import { readWkt } from "./read-wkt.js";
import { axisName } from "./write-wkt.js";

type Json = Record<string, unknown>;

/** The notation that GeoParquet uses. */
export function projjsonOf(crs: Crs): Json {
  const { name, code, base, projection } = readWkt(crs.wkt);
  const own = projection
    ? { type: "ProjectedCRS", name, base_crs: geographic(base), ...projected(projection), ...idOf(code) }
    : geographic(base);
  return { $schema: "https://proj.org/schemas/v0.5/projjson.schema.json", ...own };
}

function geographic({ name, code, datum, ellipsoid, primeMeridian }: Base): Json {
  const { radius, inverseFlattening } = ellipsoid;
  const size = inverseFlattening ? { semi_major_axis: radius, inverse_flattening: inverseFlattening } : { radius };
  return {
    type: "GeographicCRS",
    name,
    datum: {
      type: "GeodeticReferenceFrame",
      name: datum === "WGS_1984" ? "World Geodetic System 1984" : datum.replaceAll("_", " "),
      ellipsoid: { name: ellipsoid.name, ...size },
      ...(primeMeridian !== 0 && { prime_meridian: { name: "Reference meridian", longitude: primeMeridian } }),
    },
    coordinate_system: {
      subtype: "ellipsoidal",
      axis: [
        { name: "Geodetic latitude", abbreviation: "Lat", direction: "north", unit: "degree" },
        { name: "Geodetic longitude", abbreviation: "Lon", direction: "east", unit: "degree" },
      ],
    },
    ...idOf(code),
  };
}

function projected({ method, parameters, unit, axes = ["east", "north"] }: Projection): Json {
  const { epsg, parameters: names = [] } = methodOf(method) ?? {};
  const units = { length: unitOf(unit), scale: "unity", angle: "degree" };
  return {
    conversion: {
      name: "unnamed",
      method: epsg ? { name: epsg[0], ...idOf(`EPSG:${epsg[1]}`) } : { name: method.replaceAll("_", " ") },
      parameters: Object.entries(parameters).map(([key, value]) => {
        const [, , name = key, number] = names.find(([own]) => own === key) ?? [];
        return { name, value, unit: units[quantityOf(key)], ...(number && idOf(`EPSG:${number}`)) };
      }),
    },
    coordinate_system: {
      subtype: "Cartesian",
      axis: axes.map((direction, at) => {
        const name = axisName(axes, at);
        return { name, abbreviation: name[0], direction, unit: units.length };
      }),
    },
  };
}

function unitOf({ name, metres }: Unit): unknown {
  return metres === 1 ? "metre" : { type: "LinearUnit", name, conversion_factor: metres };
}

function idOf(code: string | undefined): Json {
  const [authority, number] = code?.split(":") ?? [];
  return code ? { id: { authority, code: Number(number) } } : {};
}
