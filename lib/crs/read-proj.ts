import proj4 from "proj4";
import { JobError } from "../base/errors.js";
import { excerpt } from "../base/words.js";
import {
  type Base,
  DEGREE,
  type Definition,
  ellipsoidFromAxes,
  METRE,
  type Projection,
  UNKNOWN,
} from "./definition.js";
import { findMethod } from "./methods.js";
import { inUnit, type Parameters, projectionOf, utmProjection } from "./projection.js";
import { lookUp } from "./registry.js";

type Terms = ReadonlyMap<string, string>;

/** What proj4 resolves the names of ellipsoids, meridians and units to. */
interface Constants {
  readonly a: number;
  readonly b: number;
  readonly rf?: number;
  readonly from_greenwich?: number;
  readonly to_meter?: number;
}

const NUMBERS = "lat_0 lon_0 lonc lat_1 lat_2 lat_ts k k_0 alpha gamma x_0 y_0 zone a b rf R to_meter".split(" ");
const OTHERS = "proj ellps datum towgs84 pm units south no_uoff no_off no_defs type wktext vunits geoidgrids".split(
  " ",
);
const DATUMS = new Map([
  ["WGS84", 4326],
  ["NAD83", 4269],
  ["NAD27", 4267],
  ["OSGB36", 4277],
  ["POTSDAM", 4314],
]);
const NO_EFFECT = ["axis=enu", "nadgrids=@null"];

/** Reads `+proj=utm +zone=29 +ellps=GRS80`. */
export function readProj(text: string): Definition {
  const words = text.split(/\s+/).map((word) => word.replace(/^\+/, ""));
  const terms = new Map(words.filter((word) => !NO_EFFECT.includes(word)).map(termOf));
  const constant = ([key]: [string, string]): boolean => /^(ellps|a|b|rf|pm|units|to_meter)$/.test(key);
  const radius = terms.has("R") ? ` +a=${terms.get("R")} +b=${terms.get("R")}` : "";
  const named = [...terms].filter(constant).map(([key, value]) => `+${key}=${value}`);
  const constants = new proj4.Proj(`+proj=longlat ${named.join(" ")}${radius}`) as unknown as Constants;
  const isWeb = terms.get("proj") === "merc" && words.includes("nadgrids=@null") && constants.b === 6_378_137;
  if (isWeb) terms.set("proj", "webmerc").set("datum", "WGS84");
  const isGeographic = /^(longlat|latlong|lonlat|latlon)$/.test(terms.get("proj") ?? "");
  return {
    name: text,
    base: baseOf(terms, constants),
    projection: isGeographic ? undefined : projection(terms, constants),
  };
}

function termOf(word: string): [string, string] {
  const [key = "", value = ""] = word.split("=");
  if (!NUMBERS.includes(key) && !OTHERS.includes(key)) throw new JobError(`${excerpt(`+${word}`)} is not supported`);
  const numbers = key === "towgs84" ? value.split(",") : NUMBERS.includes(key) ? [value] : [];
  if (numbers.some((number) => !Number.isFinite(Number(number || "none"))))
    throw new JobError(`+${key} is not a number`);
  // proj4 would take a plus sign for the start of the next term.
  if (NUMBERS.includes(key)) return [key, String(Number(value)).replace("+", "")];
  if (/^(ellps|pm|units)$/.test(key) && !/^[\w.-]+$/.test(value)) throw new JobError(`its +${key} is not known`);
  return [key, value];
}

function baseOf(terms: Terms, { a, b, rf, from_greenwich = 0 }: Constants): Base {
  const [datum, ellps = "WGS84"] = [terms.get("datum"), terms.get("ellps")];
  const shift = terms.get("towgs84")?.split(",").map(Number);
  const primeMeridian = from_greenwich / DEGREE;
  if (Number.isNaN(primeMeridian)) throw new JobError("its +pm is not known");
  if (datum !== undefined) {
    const base = lookUp(DATUMS.get(datum.toUpperCase()) ?? 0)?.base;
    if (!base)
      throw new JobError(`its +datum is not one of ${[...DATUMS.keys()].join(", ")}: give +ellps and +towgs84`);
    return { ...base, primeMeridian, shift: shift ?? base.shift };
  }
  if (!["ellps", "a", "R"].some((key) => terms.has(key))) throw new JobError("it needs +datum, +ellps or +R");
  // proj4 silently uses WGS 84 for an ellipsoid that it does not know.
  if (rf === 298.257223563 && !/^wgs84$/i.test(ellps)) throw new JobError("its +ellps is not known");
  const ellipsoid = rf ? { name: UNKNOWN, radius: a, inverseFlattening: rf } : ellipsoidFromAxes(a, b ?? a);
  return { name: UNKNOWN, datum: UNKNOWN, ellipsoid, primeMeridian, shift };
}

function projection(terms: Terms, { to_meter: metres }: Constants): Projection {
  const units = terms.get("units") ?? "m";
  if (metres === undefined && units !== "m") throw new JobError("its +units are not known");
  const unit = (metres ?? 1) === 1 ? METRE : { name: terms.get("units") ?? UNKNOWN, metres: metres ?? 1 };
  const isUtm = terms.get("proj") === "utm";
  const inMetres = isUtm
    ? utmProjection(Number(terms.get("zone")), terms.has("south"))
    : projectionOf(...methodIn(terms), METRE);
  return inUnit(inMetres, unit);
}

function methodIn(terms: Terms): [string, Parameters] {
  const keys: Record<string, string> = { lonc: "lon_0", lat_ts: "lat_1", k_0: "k" };
  const given: Record<string, number> = Object.fromEntries(
    [...terms].filter(([key]) => NUMBERS.includes(key)).map(([key, value]) => [keys[key] ?? key, Number(value)]),
  );
  const name = terms.get("proj") ?? "";
  if (name === "somerc") return ["Hotine_Oblique_Mercator_Azimuth_Center", { ...given, alpha: 90 }];
  if (name === "omerc" && !terms.has("no_uoff") && !terms.has("no_off"))
    return ["Hotine_Oblique_Mercator_Azimuth_Center", given];
  const method = findMethod(({ proj }) => proj === name.replace("etmerc", "tmerc"));
  if (!method) throw new JobError(`the projection ${excerpt(name)} is not supported`);
  return [method, given];
}
