import type { FileRef, Stores } from "../storage/stores.js";

/** With a dot first, an extension follows the file's own, and does not replace it. */
export const [AUXILIARY, MASK_FILE] = [".aux.xml", ".msk"];
export const WORLD_FILES = ["tfw", "tifw", "tiffw", "wld"];

/** The files that lie beside another, under its name, and are needed to read it. */
const SIDECARS = [
  { of: /\.shp$/i, extensions: ["dbf", "prj", "cpg"] },
  { of: /\.tiff?$/i, extensions: ["prj", AUXILIARY, MASK_FILE, ...WORLD_FILES] },
  { of: /\.(asc|grd|txt|tiff?)(\.gz)?$/i, extensions: ["prj"] },
];

/** What GIS programs leave beside data. A reader that is given a whole folder skips these. */
export const SIDECAR_NAME = /\.(dbf|prj|cpg|shx|sbn|sbx|qix|qpj|qmd|qml|tfw|tiff?w|wld|msk|ovr|(aux|shp)\.xml)$/i;

/** The file beside this one with another extension, such as `prj`, in either letter case. */
export async function findSidecar(stores: Stores, file: FileRef, extension: string): Promise<FileRef | undefined> {
  const storage = await stores.at(file.store);
  const stem = extension.startsWith(".") ? file.key : `${file.key.replace(/\.[^./]+(\.gz)?$/i, "")}.`;
  for (const key of [stem + extension, stem + extension.toUpperCase()]) {
    const found = await storage.stat(key);
    if (found) return { store: file.store, key, bytes: found.bytes, etag: found.etag };
  }
  return undefined;
}

/** Those that must go wherever the file goes. */
export async function sidecarsOf(stores: Stores, file: FileRef): Promise<FileRef[]> {
  const extensions = SIDECARS.find(({ of }) => of.test(file.key))?.extensions ?? [];
  const found = await Promise.all(extensions.map((extension) => findSidecar(stores, file, extension)));
  return found.filter((sidecar) => sidecar !== undefined);
}
