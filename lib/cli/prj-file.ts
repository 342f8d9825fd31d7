import { UsageError, within } from "../base/errors.js";
import type { Crs } from "../crs/definition.js";
import type { Place } from "./out-file.js";

/**
 * Saves a file, and then its CRS beside it. Programs find a `.prj` by name alone, so it must not belong to another
 * file.
 */
export async function withPrj(
  path: string,
  crs: Crs | undefined,
  save: () => Promise<void>,
  place: Place,
): Promise<void> {
  const stem = path.replace(/\.\w+(\.gz)?$/i, "");
  const prj = `${stem}.prj`;
  if (!crs && (await place.kindOf(prj)))
    throw new UsageError(`the table has no CRS, and ${prj} would give it one. Remove that, or choose another name`);
  if (await place.kindOf(`${stem}.shp`))
    throw new UsageError(`${path} would share its .prj with ${stem}.shp. Choose another name`);
  await save();
  // A pipe or a device gets no `.prj`.
  if (crs && (await place.kindOf(path)) === "file")
    await within(prj, () => place.save(prj, (write) => write(Buffer.from(crs.wkt))));
}
