import { SaxesParser } from "saxes";
import { JobError, within } from "../../base/errors.js";
import { MB } from "../../base/sizes.js";
import type { FileRef, Stores } from "../../storage/stores.js";
import { readHead } from "../containers/chunks.js";
import { AUXILIARY, findSidecar, WORLD_FILES } from "../sidecars.js";

// What GDAL and ArcGIS keep in files beside a TIFF.

/** GDAL's six numbers: the corner's x, its steps by column and row, and the same for y. */
export type Transform = readonly number[];

/** From a `.aux.xml`, which overrides the TIFF's own tags, as in GDAL. */
export interface Auxiliary {
  readonly crs?: string;
  readonly transform?: Transform;
  /** By what they are and the band from 0, such as `nodata 0`. */
  readonly items: ReadonlyMap<string, string>;
}

const MOST_BYTES = 16 * MB;
const ITEMS = new Map(
  Object.entries({ NoDataValue: "nodata", Scale: "scale", Offset: "offset", Description: "description" }),
);

export async function readAuxiliary(stores: Stores, file: FileRef): Promise<Auxiliary> {
  const items = new Map<string, string>();
  const sidecar = await findSidecar(stores, file, AUXILIARY);
  if (!sidecar?.bytes) return { items };
  const text = (await readHead(stores, sidecar, MOST_BYTES)).toString();
  return within("its .aux.xml", () => {
    const parser = new SaxesParser();
    const open: string[] = [];
    let band = 0;
    parser.on("opentag", ({ name, attributes }) => {
      if (open.push(name) === 2) band = Number(attributes.band) - 1;
    });
    parser.on("closetag", () => open.pop());
    parser.on("text", (value) => {
      const [, outer = "", inner = ""] = open;
      if (open.length === 2) items.set(outer, value.trim());
      if (open.length === 3 && outer === "PAMRasterBand" && ITEMS.has(inner))
        items.set(`${ITEMS.get(inner)} ${band}`, value.trim());
    });
    parser.write(text).close();
    const transform = items.get("GeoTransform");
    return {
      items,
      crs: items.get("SRS") || undefined,
      transform: transform ? sixNumbers(transform.split(",")) : undefined,
    };
  });
}

/** A world file gives the centre of the first cell. */
export async function readWorldFile(stores: Stores, file: FileRef): Promise<Transform | undefined> {
  for (const extension of WORLD_FILES) {
    const sidecar = await findSidecar(stores, file, extension);
    if (!sidecar) continue;
    const lines = (await readHead(stores, sidecar)).toString().trim().replaceAll(",", ".").split(/\s+/);
    const [east = 0, northPerColumn = 0, eastPerRow = 0, north = 0, x = 0, y = 0] = await within(
      `its .${extension}`,
      () => sixNumbers(lines),
    );
    return [x - east / 2, east, eastPerRow, y - north / 2, northPerColumn, north];
  }
  return undefined;
}

function sixNumbers(texts: readonly string[]): number[] {
  const numbers = texts.map(Number);
  if (numbers.length === 6 && numbers.every(Number.isFinite)) return numbers;
  throw new JobError("six numbers were expected, to say where the cells lie");
}
