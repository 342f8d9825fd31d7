// Boils 23 MB of published CRS definitions down to the rows that lib/crs/registry.ts searches.
// epsg-index has EPSG's names and axes. Esri's list has the names in .prj files, and the codes that the other lacks.
import { createRequire } from "node:module";
import proj4 from "proj4";
import { type Definition, nameKey } from "../lib/crs/definition.js";
import { readWkt } from "../lib/crs/read-wkt.js";
import type { AliasRow, BaseRow, ProjectedRow } from "../lib/crs/registry.js";

interface EpsgEntry {
  readonly kind: string;
  readonly name: string;
  readonly wkt: string | null;
}

interface EsriEntry {
  readonly wkid: number;
  readonly gcsWkid?: number;
  readonly name: string;
  readonly description: string;
  readonly wkt: string;
  readonly authority: string;
  readonly deprecated: string;
}

interface Entry {
  readonly number: number;
  readonly code: string;
  readonly name: string;
  readonly epsg?: EpsgEntry;
  readonly esri?: EsriEntry;
}

const require = createRequire(import.meta.url);
const EPSG = new Map(
  Object.entries<EpsgEntry>(require("epsg-index/all.json")).map(([number, entry]) => [Number(number), entry]),
);
const GRADS = /UNIT\["Grad",[\d.]+\]/;

/** The first of several equal definitions is the one that a file is taken to mean, so those in use come first. */
function entries(kind: string, file: string, list: string): Entry[] {
  const esri = new Map((require(`@esri/proj-codes/${file}`)[list] as EsriEntry[]).map((entry) => [entry.wkid, entry]));
  const numbers = new Set([
    ...esri.keys(),
    ...[...EPSG].flatMap(([number, entry]) => (entry.kind === kind ? number : [])),
  ]);
  const rank = ({ esri: own, code }: Entry): number =>
    2 * Number(own?.deprecated !== "no") + Number(code.startsWith("ESRI"));
  return [...numbers]
    .map((number): Entry => {
      const both = { epsg: EPSG.get(number), esri: esri.get(number) };
      const authority = both.esri?.authority.toUpperCase() ?? (number < 32_767 ? "EPSG" : "ESRI");
      return { number, code: `${authority}:${number}`, name: both.epsg?.name ?? both.esri?.description ?? "", ...both };
    })
    .sort((a, b) => rank(a) - rank(b) || a.number - b.number);
}

/** Some are neither maps nor longitude and latitude. */
function read(wkt: string | null | undefined): Definition | undefined {
  try {
    return readWkt(wkt ?? "");
  } catch {
    return undefined;
  }
}

export const bases = entries("CRS-GEOGCRS", "pe_list_geogcs.json", "GeographicCoordinateSystems").flatMap(
  ({ number, code, name, epsg, esri }): BaseRow[] => {
    const esriBase = read(esri?.wkt.replace(GRADS, 'UNIT["Degree",0.0174532925199433]'))?.base;
    const base = read(epsg?.wkt)?.base ?? esriBase;
    if (!base) return [];
    // epsg-index has the rotations of some shifts in the wrong unit, and names grid files for others.
    const { datum_params } = new proj4.Proj(`+proj=longlat +datum=EPSG_${number}`) as { datum_params?: string[] };
    const shift = datum_params?.map(Number) ?? (base.shift?.slice(3).some(Boolean) ? undefined : base.shift);
    const names = [
      name,
      base.datum,
      esriBase?.datum ?? base.datum,
      ...(number === 4326 ? ["World Geodetic System 1984", "WGS84"] : []),
    ];
    return [
      [
        number,
        `|${[...new Set(names.map(nameKey))].join("|")}|`,
        { ...base, name, code, shift },
        !GRADS.test(esri?.wkt ?? ""),
      ],
    ];
  },
);

const baseCodes = new Map(bases.map(([number, , { code }]) => [number, code]));

export const projected = entries("CRS-PROJCRS", "pe_list_projcs.json", "ProjectedCoordinateSystems").flatMap(
  ({ number, code, name, epsg, esri }): ProjectedRow[] => {
    const { projection, base } = read(epsg?.wkt) ?? read(esri?.wkt) ?? {};
    const baseCode = baseCodes.get(Number(base?.code?.slice("EPSG:".length))) ?? baseCodes.get(esri?.gcsWkid ?? 0);
    if (!projection || !baseCode) return [];
    // GDAL, which wrote epsg-index, leaves out axes that have the northing first.
    const northingFirst = epsg?.wkt?.includes("AXIS") === false && !projection.method.startsWith("Polar");
    const axes = projection.axes ?? (northingFirst ? ["north", "east"] : undefined);
    return [[number, `base ${baseCode}`, name, code, esri?.name ?? name, { ...projection, axes }]];
  },
);

/** A CRS with heights stands for its horizontal part. */
export const aliases = [...EPSG].flatMap(([number, { kind, name, wkt }]): AliasRow[] => {
  if (kind === "CRS-GEOG3DCRS")
    return bases
      .filter(([, , base]) => base.name === name)
      .slice(0, 1)
      .map(([flat]) => [number, flat]);
  const flat = kind === "CRS-COMPOUNDCRS" ? read(wkt)?.code : undefined;
  return flat ? [[number, Number(flat.slice("EPSG:".length))]] : [];
});
