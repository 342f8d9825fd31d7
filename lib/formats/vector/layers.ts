import { createReadStream } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import { JobError, within } from "../../base/errors.js";
import type { FileRef } from "../../storage/stores.js";
import type { Workspace } from "../../storage/workspace.js";
import { type Chunks, HEAD_BYTES, readHead, readOn } from "../containers/chunks.js";
import type { ScanFile } from "../format.js";
import { findSidecar } from "../sidecars.js";
import { membersOf } from "../unpacking/members.js";
import { geojsonLayer } from "./geojson.js";
import type { Layer, VectorOptions } from "./layer.js";
import { SHAPEFILE_PARTS, type ShapefileParts, shapefileLayer } from "./shapefile.js";

/** A Shapefile's files, pinned when the run is planned. */
export type Sidecars = Partial<Record<keyof ShapefileParts, FileRef>>;

export interface LayerFile extends ScanFile {
  readonly sidecars?: Sidecars;
}

const GEOJSON_NAME = /\.(geojson[ls]?|(nd)?jsonl?)(\.gz)?$/i;

export async function findSidecars({ file, address }: ScanFile, { stores }: Workspace): Promise<Sidecars | undefined> {
  if (!/\.shp$/i.test(address)) return undefined;
  const sidecars: Sidecars = {};
  for (const part of SHAPEFILE_PARTS) sidecars[part] = part === "shp" ? file : await findSidecar(stores, file, part);
  return sidecars;
}

/** Visits what a file holds: one layer or, in an archive, any number. To `describe` them, their starts are enough. */
export async function visitLayers(
  input: LayerFile,
  options: VectorOptions & { readonly onlyToDescribe?: boolean },
  workspace: Workspace,
  visit: (layer: Layer) => Promise<void>,
): Promise<void> {
  const { stores, database } = workspace;
  const shapefiles = new Map<string, ShapefileParts & { address?: string }>();
  const copies: string[] = [];
  const names: string[] = [];
  let visited = 0;
  const enter = async (layer: Layer): Promise<void> => {
    const entry = layer.address.slice(input.address.length + 1);
    const name = entry.replace(/\.\w+(\.gz)?$/i, "");
    names.push(name);
    const { layer: wanted = "*" } = options;
    const isWanted =
      entry === "" ||
      wanted === "*" ||
      [entry, name].some((own) => `/${own}`.toLowerCase().endsWith(`/${wanted}`.toLowerCase()));
    // A second one is only counted, for the refusal below.
    if (isWanted && (++visited === 1 || options.layer === "*"))
      await (entry ? within(entry, () => visit(layer)) : visit(layer));
  };

  await within(input.address, async () => {
    if (input.sidecars) return enter(shapefileLayer(input.address, inPlace(input.sidecars, workspace), options));
    for await (const member of membersOf(stores, input, await readHead(stores, input.file))) {
      const { address, content } = member;
      const part = SHAPEFILE_PARTS.find((extension) => address.toLowerCase().endsWith(`.${extension}`));
      if (member.transcript) continue;
      if (address === input.address || GEOJSON_NAME.test(address)) await enter(geojsonLayer(member, options));
      else if (part) {
        // An archive gives one entry at a time, and a Shapefile's are read side by side.
        const path = database.newPath();
        copies.push(path);
        await writeFile(path, options.onlyToDescribe ? await content.peek(HEAD_BYTES) : content.rest());
        const stem = address.slice(0, -part.length).toLowerCase();
        const found = { [part]: () => createReadStream(path), ...(part === "shp" && { address }) };
        shapefiles.set(stem, { ...shapefiles.get(stem), ...found });
      }
    }
    for (const { address, ...parts } of shapefiles.values()) {
      if (address) await enter(shapefileLayer(address, parts, options));
    }
    if (names.length === 0) throw new JobError("it holds no Shapefile or GeoJSON");
    if (visited === 0) throw new JobError(`it has no layer ${options.layer}. Its layers are: ${names.join(", ")}`);
    if (visited > 1 && options.layer !== "*")
      throw new JobError(
        `it has several layers: ${names.join(", ")}. Choose one with --layer, or stack them with --layer '*'`,
      );
  });
  for (const path of copies) await rm(path);
}

function inPlace(sidecars: Sidecars, { stores }: Workspace): ShapefileParts {
  async function* chunksOf(file: FileRef): Chunks {
    yield* readOn(stores, file, await readHead(stores, file));
  }
  return Object.fromEntries(Object.entries(sidecars).map(([part, file]) => [part, file && (() => chunksOf(file))]));
}
