import { assertDefined, unique } from "../base/collections.js";
import {
  type Base,
  type Definition,
  isNear,
  nameKey,
  type Projection,
  sameEllipsoid,
  sameProjection,
} from "./definition.js";
import { ALIASES, BASES, PROJECTED } from "./registry-table.js";

export type AliasRow = readonly [number: number, standsFor: number];
/** `datumKeys` holds the keys of its own name and of its datum's, each between `|` characters. */
export type BaseRow = readonly [number: number, datumKeys: string, base: Base, inDegrees: boolean];
export type ProjectedRow = readonly [
  number: number,
  base: string,
  name: string,
  code: string,
  esriName: string,
  Projection,
];

/** EPSG's numbers and Esri's do not overlap. */
export function lookUp(given: number): Definition | undefined {
  const number = rowsWith<AliasRow>(ALIASES, `\n[${given},`)[0]?.[1] ?? given;
  const [geographic] = rowsWith<BaseRow>(BASES, `\n[${number},`);
  if (geographic?.[3]) return geographicDefinition(geographic[2]);
  const [projected] = rowsWith<ProjectedRow>(PROJECTED, `\n[${number},`);
  return projected && projectedDefinition(projected);
}

/** Finds a geographic CRS. That includes those in grads, which may be used only as a projection's base. */
export function lookUpBase(number: number): Base | undefined {
  return rowsWith<BaseRow>(BASES, `\n[${number},`)[0]?.[2];
}

/**
 * Adds the registry's names and code to a definition whose numbers match an entry, and a datum shift if it has none.
 */
export function identify(given: Definition): Definition {
  const bases = basesLike(given.base);
  const withShift = (base: Base): Base => ({ ...base, shift: given.base.shift ?? base.shift });
  const matches = given.projection ? projectionsLike(given, bases) : bases.map(geographicDefinition);
  const match = matches.find(({ code }) => code === given.code) ?? matches[0];
  if (match) return { ...match, base: withShift(match.base) };
  // Drop a code that the registry assigns to a different CRS.
  const code = given.code && lookUp(numberOf(given.code)) ? undefined : given.code;
  return { ...given, code, base: bases[0] ? withShift(bases[0]) : given.base };
}

function numberOf(code: string): number {
  return Number(code.slice(code.indexOf(":") + 1));
}

function basesLike({ name, code, datum, ellipsoid, primeMeridian }: Base): Base[] {
  const byCode = code ? rowsWith<BaseRow>(BASES, `\n[${numberOf(code)},`) : [];
  const byName = unique([datum, name].map(nameKey)).flatMap((key) => rowsWith<BaseRow>(BASES, `|${key}|`));
  return unique([...byCode, ...byName].map(([number]) => number))
    .map((number) => assertDefined(lookUpBase(number)))
    .filter((base) => sameEllipsoid(base.ellipsoid, ellipsoid) && isNear(base.primeMeridian, primeMeridian));
}

/** Entries may differ only in axis order, so candidates are ranked by name and then by that order. */
function projectionsLike({ name, projection }: Definition, bases: readonly Base[]): Definition[] {
  const rank = ([, , own, , esriName, { axes }]: ProjectedRow): number =>
    [own, esriName].map(nameKey).includes(nameKey(name)) ? 0 : String(axes) === String(projection?.axes) ? 1 : 2;
  return bases
    .flatMap(({ code }) => rowsWith<ProjectedRow>(PROJECTED, `,"base ${code}",`))
    .filter((row) => sameProjection(row[5], projection))
    .sort((a, b) => rank(a) - rank(b))
    .map(projectedDefinition);
}

function geographicDefinition(base: Base): Definition {
  return { name: base.name, code: base.code, base };
}

function projectedDefinition([, base, name, code, , projection]: ProjectedRow): Definition {
  return { name, code, base: assertDefined(lookUpBase(numberOf(base))), projection };
}

/** Searching the text spares parsing thousands of rows. */
function rowsWith<Row>(table: string, text: string): Row[] {
  const rows: Row[] = [];
  for (let at = table.indexOf(text); at >= 0; ) {
    const end = table.indexOf("\n", at + 1);
    rows.push(JSON.parse(table.slice(table.lastIndexOf("\n", at), end)));
    at = table.indexOf(text, end);
  }
  return rows;
}
