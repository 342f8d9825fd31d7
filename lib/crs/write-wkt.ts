import type { Base, Definition, Projection } from "./definition.js";
import { methodOf, POLAR_BY_PARALLEL, WEB_MERCATOR } from "./methods.js";
import { projString } from "./proj-string.js";

/** WKT 1, as GDAL writes it. */
export function writeWkt(definition: Definition): string {
  const { name, code, base, projection } = definition;
  if (!projection) return baseWkt({ ...base, name, code });
  const { unit, axes = ["east", "north"] } = projection;
  return node(
    "PROJCS",
    name,
    baseWkt(base),
    ...methodWkt(projection),
    node("UNIT", unit.name, unit.metres),
    ...axes.map((direction, at) => node("AXIS", axisName(axes, at), direction.toUpperCase())),
    projection.method === WEB_MERCATOR &&
      node("EXTENSION", "PROJ4", quoted(`${projString(definition)} +nadgrids=@null +wktext`)),
    authority(code),
  );
}

export function axisName(axes: readonly string[], at: number): string {
  const direction = axes[0] === axes[1] ? ["east", "north"][at] : axes[at];
  return `${direction?.replace(/^./, (first) => first.toUpperCase())}ing`;
}

function baseWkt({ name, code, datum, ellipsoid, primeMeridian, shift }: Base): string {
  const spheroid = node("SPHEROID", ellipsoid.name, ellipsoid.radius, ellipsoid.inverseFlattening);
  return node(
    "GEOGCS",
    name,
    node("DATUM", datum, spheroid, shift?.some(Boolean) === true && `TOWGS84[${shift}]`),
    node("PRIMEM", primeMeridian === 0 ? "Greenwich" : "Reference meridian", primeMeridian),
    node("UNIT", "degree", "0.0174532925199433"),
    authority(code),
  );
}

function methodWkt({ method, parameters }: Projection): string[] {
  const name = { [WEB_MERCATOR]: "Mercator_1SP", [POLAR_BY_PARALLEL]: "Polar_Stereographic" }[method];
  const names = new Map<string, string>(methodOf(method)?.parameters.map(([key, wkt]) => [key, wkt]));
  return [
    node("PROJECTION", typeof name === "string" ? name : method),
    ...Object.entries(parameters).map(([key, value]) => node("PARAMETER", names.get(key) ?? key, value)),
  ];
}

function authority(code: string | undefined): string | false {
  return code !== undefined && `AUTHORITY[${code.split(":").map(quoted)}]`;
}

function node(keyword: string, name: string, ...rest: (string | number | false)[]): string {
  return `${keyword}[${[quoted(name), ...rest.filter((part) => part !== false)]}]`;
}

function quoted(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}
