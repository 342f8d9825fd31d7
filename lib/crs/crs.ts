import { JobError, messageOf } from "../base/errors.js";
import { excerpt } from "../base/words.js";
import type { Crs } from "./definition.js";
import { type Definition, isNear, sameDatum, sameProjection } from "./definition.js";
import { arcInfoAsProj } from "./read-arcinfo.js";
import { readWkt } from "./read-wkt.js";
import { writeWkt } from "./write-wkt.js";

const CODE =
  /^(?:(?:\+?init=)?(?:EPSG|ESRI) ?:* ?|urn:(?:x-)?ogc:def:crs:EPSG:[\d.]*:|https?:\/\/www\.opengis\.net\/def\/crs\/EPSG\/[\d.]+\/)?(\d+)(?:\+\d+)?$/i;
const WGS84 = /^(WGS ?84|((urn:ogc:def:crs:|https?:\/\/www\.opengis\.net\/def\/crs\/)?OGC[:/][\d.]*[:/]?)?CRS:?84)$/i;
const LONGEST = 65_536;

/** Reads a code such as `EPSG:25829` or its URN, WKT 1 (also Esri's, as in a `.prj`), WKT 2 or a PROJ string. */
export async function resolveCrs(text: string): Promise<Crs> {
  try {
    return await crsOf(await read(text.trim()));
  } catch (error) {
    if (!(error instanceof JobError)) throw error;
    throw new JobError(`the CRS ${excerpt(text.trim(), 60)} cannot be used: ${messageOf(error)}`);
  }
}

async function read(text: string): Promise<Definition> {
  if (text.length > LONGEST) throw new JobError("it is too long");
  const number = WGS84.test(text) ? "4326" : CODE.exec(text)?.[1];
  if (number !== undefined) {
    const found = (await import("./registry.js")).lookUp(Number(number));
    if (!found) throw new JobError("the EPSG registry has no map projection or longitude and latitude with that code");
    return found;
  }
  if (/^\w+\s*[[(]/.test(text)) return readWkt(text);
  if (/(^|[\s+])proj=/.test(text)) return (await import("./read-proj.js")).readProj(text);
  if (/^projection\s/i.test(text)) return read(arcInfoAsProj(text));
  throw new JobError("expected a code such as EPSG:25829, WKT or a PROJ string");
}

export async function crsOf(given: Definition): Promise<Crs> {
  const definition = (await import("./registry.js")).identify(given);
  const { code, name, projection } = definition;
  const wkt = writeWkt(definition);
  // Parsed again so that impossible numbers are refused here and not in a worker, whatever the notation.
  readWkt(wkt);
  return { ...(code && { code }), name, wkt, geographic: !projection };
}

/** Whether the same coordinates mean the same place in both, however each was written. */
export function sameCrs(a: Crs, b: Crs): boolean {
  if (a.wkt === b.wkt) return true;
  const [first, second] = [readWkt(a.wkt), readWkt(b.wkt)];
  return (
    sameDatum(first.base, second.base) &&
    isNear(first.base.primeMeridian, second.base.primeMeridian) &&
    sameProjection(first.projection, second.projection)
  );
}

/** Such as `ETRS89 / UTM zone 29N (EPSG:25829)`. */
export function describeCrs({ name, code }: Crs): string {
  return code ? `${name} (${code})` : name;
}

/** Undefined for degrees. */
export function metresPerUnit(crs: Crs): number | undefined {
  return readWkt(crs.wkt).projection?.unit.metres;
}

/** The equatorial radius in metres, and the flattening. */
export function ellipsoidOf(crs: Crs): { a: number; f: number } {
  const { radius, inverseFlattening } = readWkt(crs.wkt).base.ellipsoid;
  return { a: radius, f: inverseFlattening && 1 / inverseFlattening };
}
