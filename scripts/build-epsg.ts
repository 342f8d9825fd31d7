// Boils 23 MB of published CRS definitions down to a module that a lookup searches without parsing it.
// epsg-index has EPSG's names and axes; Esri's list has the names in .prj files, and the codes that the other lacks.
import { mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Definition } from "../lib/formats/crs/definition.js";
import type { BaseRow, ProjectedRow } from "../lib/formats/crs/registry.js";

interface EsriEntry {
  readonly wkid: number;
  readonly latestWkid: number;
  readonly gcsWkid?: number;
  readonly name: string;
  readonly description: string;
  readonly wkt: string;
  readonly authority: string;
  readonly deprecated: string;
}

const SELF = fileURLToPath(import.meta.url);
const SOURCES = join(dirname(SELF), "..", "lib", "formats", "crs");
const TARGET = join(dirname(SELF), "..", "dist", "lib", "formats", "crs", "registry-table.js");
/** WGS 84 with heights, which Shoal leaves out. */
const SAME_AS = new Map([
  [4979, 4326],
  [4937, 4258],
]);

const changedAt = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const inputs = [SELF, ...readdirSync(SOURCES).map((name) => join(SOURCES, name))];
if (changedAt(TARGET) < Math.max(...inputs.map(changedAt))) await build();

async function build(): Promise<void> {
  const require = createRequire(import.meta.url);
  const { nameKey } = await import("../lib/formats/crs/definition.js");
  const { readWkt } = await import("../lib/formats/crs/read-wkt.js");
  const proj4 = require("proj4");
  const epsg: Record<number, { name: string; wkt: string | null }> = require("epsg-index/all.json");
  const read = (wkt: string | null | undefined): Definition | undefined => {
    try {
      return readWkt(wkt ?? "");
    } catch {
      return undefined;
    }
  };
  // The first of several equal definitions is the one that a file is taken to mean.
  const rank = ({ deprecated, authority }: EsriEntry): number =>
    2 * Number(deprecated === "yes") + Number(authority !== "EPSG");
  const entries = (file: string, list: string): EsriEntry[] =>
    (require(`@esri/proj-codes/${file}`)[list] as EsriEntry[]).sort((a, b) => rank(a) - rank(b) || a.wkid - b.wkid);
  const codeOf = ({ authority, wkid }: EsriEntry): string => `${authority.toUpperCase()}:${wkid}`;
  const nameOf = ({ wkid, description }: EsriEntry): string => epsg[wkid]?.name ?? description;

  const bases = entries("pe_list_geogcs.json", "GeographicCoordinateSystems").flatMap((entry): BaseRow[] => {
    const inDegrees = entry.wkt.replace(/UNIT\["Grad",[\d.]+\]/, 'UNIT["Degree",0.0174532925199433]');
    const esri = read(inDegrees)?.base;
    const base = read(epsg[entry.wkid]?.wkt)?.base ?? esri;
    if (!esri || !base) return [];
    // epsg-index has the rotations of some shifts in the wrong unit, and names grid files for others.
    const known: string[] | undefined = new proj4.Proj(`+proj=longlat +datum=EPSG_${entry.wkid}`).datum_params;
    const shift = known?.map(Number) ?? (base.shift?.slice(3).some(Boolean) ? undefined : base.shift);
    const keys = [base.datum, esri.datum, ...(entry.wkid === 4326 ? ["World Geodetic System 1984", "WGS84"] : [])];
    const whole = { ...base, name: nameOf(entry), code: codeOf(entry), shift };
    return [[entry.wkid, `|${[...new Set(keys.map(nameKey))].join("|")}|`, whole, inDegrees === entry.wkt]];
  });
  const baseCodes = new Map(bases.map(([number, , { code }]) => [number, code]));
  const aliases = [...SAME_AS].flatMap(([alias, number]) =>
    bases.filter(([own]) => own === number).map(([, , base]): BaseRow => [alias, "", base, true]),
  );

  const projected = entries("pe_list_projcs.json", "ProjectedCoordinateSystems").flatMap((entry): ProjectedRow[] => {
    const wkt = epsg[entry.wkid]?.wkt;
    const projection = (read(wkt) ?? read(entry.wkt))?.projection;
    const base = baseCodes.get(entry.gcsWkid ?? 0);
    if (!projection || !base) return [];
    // GDAL, which wrote epsg-index, leaves out axes that have the northing first.
    const axes =
      wkt && !wkt.includes("AXIS") && !projection.method.startsWith("Polar") ? ["north", "east"] : projection.axes;
    return [[entry.wkid, `base ${base}`, nameOf(entry), codeOf(entry), entry.name, { ...projection, axes }]];
  });

  const table = (rows: readonly unknown[]): string => {
    const lines = rows.map((row) => JSON.stringify(row).replace(/[\\`$]/g, "\\$&"));
    return `\`\n${lines.join("\n")}\n\``;
  };
  mkdirSync(dirname(TARGET), { recursive: true });
  const credit = "/*! From the EPSG Dataset (IOGP), by way of epsg-index (ISC) and @esri/proj-codes (Apache-2.0). */";
  writeFileSync(
    TARGET,
    `${credit}\nexport const BASES = ${table([...aliases, ...bases])};\nexport const PROJECTED = ${table(projected)};\n`,
  );
}
