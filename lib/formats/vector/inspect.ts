import { rm } from "node:fs/promises";
import { LRUCache } from "lru-cache";
import { assertDefined, unique } from "../../base/collections.js";
import { JobError, within } from "../../base/errors.js";
import { resolveCrs, sameCrs } from "../../crs/crs.js";
import type { Crs } from "../../crs/definition.js";
import { type Column, namesOf } from "../../sql/schema.js";
import type { Workspace } from "../../storage/workspace.js";
import type { Inspection, ScanFile } from "../format.js";
import { requireFewColumns } from "../limits.js";
import { headerNames, headingsOf, nameColumns, spellingOf } from "../names.js";
import { PARQUET_EXTENSION } from "../parquet/extension.js";
import { readFooter } from "../parquet/footer.js";
import { SIDECAR_NAME } from "../sidecars.js";
import { readGeoMetadata } from "./geoparquet.js";
import { type LayerFacts, type VectorOptions, widerType } from "./layer.js";
import { findSidecars, visitLayers } from "./layers.js";

export const GEOMETRY = "geometry";

interface VectorColumn extends Column {
  /** What the files call it. */
  readonly written: readonly string[];
}

export interface VectorSettings {
  readonly columns: readonly VectorColumn[];
  readonly encoding?: string;
  readonly layer?: string;
}

interface Described extends LayerFacts {
  readonly address: string;
  /** In GeoParquet, the fields that hold shapes. The first is the main one. */
  readonly shapes?: readonly string[];
}

/** By a file's version: a job looks at its input before the planner does, and GeoJSON is read whole for that. */
const described = new LRUCache<string, Described[]>({ max: 1000 });

export const isParquet = ({ address }: ScanFile): boolean =>
  PARQUET_EXTENSION.test(address) || /\.geoparquet$/i.test(address);

export function dataFiles<File extends ScanFile>(files: readonly File[]): File[] {
  return files.filter(({ address }) => !SIDECAR_NAME.test(address));
}

/** Attributes are matched across layers by plain name, and take a type that holds them all. */
export async function inspectVector(
  files: readonly ScanFile[],
  options: VectorOptions,
  workspace: Workspace,
): Promise<Inspection<VectorSettings>> {
  const layers: Described[] = [];
  for (const file of dataFiles(files)) {
    if (isParquet(file)) layers.push(await describeGeoParquet(file, workspace));
    else layers.push(...(await describeLayers(file, options, workspace)));
  }
  if (layers.length === 0) throw new JobError(`${files[0]?.address} is only a part of a Shapefile. Give its .shp`);

  const found = new Map<string, VectorColumn>();
  const otherShapes: string[] = [];
  // GeoParquet is read under one name for each column, which is the first.
  const ordered = layers
    .toSorted((a, b) => +!a.shapes - +!b.shapes)
    .map(({ address, fields, shapes = [] }) => {
      const attributes = fields.filter(({ name }) => name !== shapes[0]);
      return { address, shapes, attributes, header: headingsOf(headerNames([GEOMETRY, ...namesOf(attributes)]), {}) };
    });
  const named = nameColumns(
    ordered.map(({ header }) => header),
    [],
    spellingOf,
  );
  for (const { address, shapes, attributes, header } of ordered) {
    const [main] = shapes;
    for (const [at, field] of [{ name: main ?? GEOMETRY, type: "BLOB" }, ...attributes].entries()) {
      const name = assertDefined(named.names.get(assertDefined(header[at]).original));
      const held = found.get(name);
      if (main && held && held.written[0]?.toLowerCase() !== field.name.toLowerCase())
        throw new JobError(`${address}: it calls a column ${field.name}, and the files before it ${held.written[0]}`);
      const written = unique([...(held?.written ?? []), field.name]);
      found.set(name, { name, type: widerType(held?.type, field.type), written });
      if (at > 0 && shapes.includes(field.name)) otherShapes.push(name);
    }
  }
  requireFewColumns(found.size);
  const [geometry, ...attributes] = found.values();
  const columns = [...attributes, geometry as VectorColumn];
  return {
    schema: columns.map(({ name, type }) => ({ name, type })),
    settings: { columns, encoding: options.encoding, layer: options.layer },
    metadata: {
      crs: options.crs === undefined ? await commonCrs(layers) : await resolveCrs(options.crs),
      geometry: [GEOMETRY, ...unique(otherShapes)],
    },
    originalNames: named.originalNames,
    warnings: [
      ...layers.flatMap(({ address, warnings = [] }) => warnings.map((warning) => `${address}: ${warning}`)),
      ...named.warnings,
    ],
  };
}

async function describeLayers(
  file: ScanFile,
  { encoding, layer }: VectorOptions,
  workspace: Workspace,
): Promise<Described[]> {
  const input = { ...file, sidecars: await findSidecars(file, workspace) };
  const key = JSON.stringify([input, encoding, layer]);
  const remembered = described.get(key);
  if (remembered) return remembered;
  const layers: Described[] = [];
  await visitLayers(input, { encoding, layer, onlyToDescribe: true }, workspace, async (own) => {
    layers.push({ ...(await own.describe()), address: own.address });
  });
  described.set(key, layers);
  return layers;
}

async function describeGeoParquet(file: ScanFile, workspace: Workspace): Promise<Described> {
  const { copy, schema } = await readFooter(file, workspace);
  const geo = await within(file.address, () => readGeoMetadata(copy.path, schema, workspace.database));
  await rm(copy.path);
  return { address: file.address, fields: schema, ...geo };
}

async function commonCrs(layers: readonly Described[]): Promise<Crs | undefined> {
  let common: Crs | undefined;
  for (const [at, { address, crs: stated }] of layers.entries()) {
    const crs =
      stated === undefined ? undefined : await within(`${address} (--crs overrides its CRS)`, () => resolveCrs(stated));
    if (at === 0) common = crs;
    else if (crs && common ? !sameCrs(crs, common) : crs !== common) {
      const [own, first] = [crs, common].map((each) => each?.name ?? "no stated CRS");
      throw new JobError(`${address} is in ${own}, and ${layers[0]?.address} in ${first}. Read them apart`);
    }
  }
  return common;
}
