import { within } from "../../base/errors.js";
import { resolveCrs } from "../../crs/crs.js";
import type { Crs } from "../../crs/definition.js";
import type { FileRef, Stores } from "../../storage/stores.js";
import { readHead } from "../containers/chunks.js";
import { decodeHead, detectEncoding } from "../records/encoding.js";
import { findSidecar } from "../sidecars.js";

/** The CRS in the `.prj` beside a file, if there is one that says anything. */
export async function readPrj(stores: Stores, file: FileRef): Promise<Crs | undefined> {
  const prj = await findSidecar(stores, file, "prj");
  const bytes = prj && (await readHead(stores, prj));
  const text = bytes && decodeHead(bytes, detectEncoding(bytes, {})).toString().trim();
  return text ? within("its .prj", () => resolveCrs(text)) : undefined;
}
