import type { Format, FormatName } from "../formats/format.js";

/** The reader of any source that a plan can name, be it files or a database. Each is loaded when first needed. */
export async function loadFormat(name: FormatName): Promise<Format> {
  if (name === "mixed") return (await import("../formats/mixed/mixed.js")).mixed;
  if (name === "raster") return (await import("../formats/raster/raster.js")).raster;
  if (name === "vector") return (await import("../formats/vector/vector.js")).vector;
  if (name === "postgres") return (await import("./postgres/postgres.js")).postgres;
  return (await import("../formats/mixed/groups.js")).formatOfGroup(name);
}
