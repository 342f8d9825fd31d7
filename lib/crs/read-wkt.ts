import { JobError } from "../base/errors.js";
import { type Base, DEGREE, type Definition, isNear, METRE, type Projection, type Unit } from "./definition.js";
import { keyOf, methodNamed, quantityOf, WEB_MERCATOR } from "./methods.js";
import { projectionOf } from "./projection.js";
import { child, numberAt, parseWkt, requireChild, type WktNode } from "./wkt-syntax.js";

const GEOGRAPHIC = ["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS", "BASEGEOGCRS", "BASEGEODCRS"];
const PROJECTED = ["PROJCS", "PROJCRS", "PROJECTEDCRS"];
const WRAPPERS = ["COMPD_CS", "COMPOUNDCRS", "BOUNDCRS", "SOURCECRS"];
const UNITS = ["UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT"];

/** Reads WKT 1 as OGC or Esri writes it, and WKT 2. Heights are left out. */
export function readWkt(text: string): Definition {
  return definitionOf(parseWkt(text));
}

function definitionOf(node: WktNode): Definition {
  if (WRAPPERS.includes(node.keyword)) {
    const inner = definitionOf(requireChild(node, ...PROJECTED, ...GEOGRAPHIC, ...WRAPPERS));
    const shift = boundShift(child(node, "ABRIDGEDTRANSFORMATION"));
    return shift ? { ...inner, base: { ...inner.base, shift } } : inner;
  }
  const identity = { name: nameOf(node), code: codeOf(node) };
  if (PROJECTED.includes(node.keyword)) {
    const base = requireChild(node, ...GEOGRAPHIC);
    return { ...identity, base: baseOf(base), projection: readProjection(node, degreesPerUnit(base)) };
  }
  if (!GEOGRAPHIC.includes(node.keyword) || child(node, "DERIVINGCONVERSION")) {
    throw new JobError("it is neither a map projection nor plain longitude and latitude");
  }
  if (degreesPerUnit(node) !== 1) throw new JobError("its coordinates are not in degrees");
  return { ...identity, base: baseOf(node) };
}

function baseOf(node: WktNode): Base {
  const datum = requireChild(node, "DATUM", "ENSEMBLE", "GEODETICDATUM", "TRF");
  const shape = requireChild(datum, "SPHEROID", "ELLIPSOID");
  const radius = numberAt(shape, 1) * (unitOf(shape)?.metres ?? 1);
  const inverseFlattening = numberAt(shape, 2);
  if (!(radius > 0) || (inverseFlattening !== 0 && inverseFlattening <= 1)) {
    throw new JobError("its ellipsoid is impossible");
  }
  const meridian = child(node, "PRIMEM", "PRIMEMERIDIAN");
  // WKT 1 gives the prime meridian in degrees, whatever the unit.
  const meridianUnit = meridian && (node.keyword === "GEOGCS" || unitOf(meridian)) ? meridian : node;
  const shift = child(datum, "TOWGS84");
  if (shift && shift.values.length !== 3 && shift.values.length !== 7)
    throw new JobError("its datum shift needs three or seven numbers");
  return {
    name: nameOf(node),
    code: codeOf(node),
    datum: nameOf(datum),
    ellipsoid: { name: nameOf(shape), radius, inverseFlattening },
    primeMeridian: meridian ? numberAt(meridian, 1) * degreesPerUnit(meridianUnit) : 0,
    shift: shift?.values.map((_, at) => numberAt(shift, at)),
  };
}

function readProjection(node: WktNode, baseDegrees: number): Projection {
  const conversion = child(node, "CONVERSION") ?? node;
  const written = nameOf(requireChild(conversion, "PROJECTION", "METHOD"));
  // GDAL writes Web Mercator as ordinary Mercator plus a correcting extension, which may have been dropped.
  const signs = `${nameOf(node)} ${child(node, "EXTENSION")?.values[1]}`;
  const isWeb = /^Mercator_1SP$/i.test(written) && /pseudo.mercator|proj=merc \+a=6378137 \+b=6378137/i.test(signs);
  const method = isWeb ? WEB_MERCATOR : methodNamed(written);
  const unit = unitOf(node) ?? METRE;
  const parameters = Object.fromEntries(
    conversion.children
      .filter(({ keyword }) => keyword === "PARAMETER")
      .map((parameter) => {
        const name = (method && keyOf(nameOf(parameter))) ?? nameOf(parameter);
        const own = unitOf(parameter);
        const factors = {
          length: (own ?? unit).metres / unit.metres,
          angle: own ? degreesPerUnit(parameter) : baseDegrees,
          scale: 1,
        };
        return [name, numberAt(parameter, 1) * factors[quantityOf(name)]];
      }),
  );
  const axes = node.children
    .filter(({ keyword }) => keyword === "AXIS")
    .map(({ values }) => String(values[1]).toLowerCase())
    .slice(0, 2);
  // The Czech grid points south and west, unless its name or Esri's rotation says otherwise.
  const isTurned = parameters.gamma === 90 || /east.north/i.test(nameOf(node));
  const implied = written === "Krovak" && !isTurned ? ["south", "west"] : undefined;
  return {
    ...(method ? projectionOf(method, parameters, unit) : { method: written, parameters, unit }),
    axes: axes.length < 2 ? implied : String(axes) === "east,north" ? undefined : axes,
  };
}

/** WKT 2 gives a shift in metres, arc seconds and a ratio. */
function boundShift(transformation: WktNode | undefined): number[] | undefined {
  const parameters = transformation?.children.filter(({ keyword }) => keyword === "PARAMETER") ?? [];
  if (parameters.length !== 3 && parameters.length !== 7) return undefined;
  const turn = /coordinate frame/i.test(String(child(transformation, "METHOD")?.values[0])) ? -1 : 1;
  return parameters
    .map((parameter) => numberAt(parameter, 1))
    .map((value, at) => (at < 3 ? value : at < 6 ? value * turn : (value - 1) * 1e6));
}

function unitOf(node: WktNode): Unit | undefined {
  const unit = child(node, ...UNITS) ?? child(child(node, "AXIS"), ...UNITS);
  if (!unit) return undefined;
  if (!(numberAt(unit, 1) > 0)) throw new JobError(`its unit ${nameOf(unit)} has no size`);
  return numberAt(unit, 1) === 1 ? METRE : { name: nameOf(unit), metres: numberAt(unit, 1) };
}

function degreesPerUnit(node: WktNode): number {
  const degrees = (unitOf(node)?.metres ?? DEGREE) / DEGREE;
  // Some files give a degree to only seven digits.
  return Math.abs(degrees - 1) < 1e-6 ? 1 : isNear(degrees, 0.9) ? 0.9 : degrees;
}

function nameOf({ values }: WktNode): string {
  return String(values[0] ?? "");
}

function codeOf(node: WktNode): string | undefined {
  const [authority, number] = child(node, "AUTHORITY", "ID")?.values ?? [];
  const code = `${authority}:${number}`.toUpperCase();
  return /^(EPSG|ESRI):\d+$/.test(code) ? code : undefined;
}
