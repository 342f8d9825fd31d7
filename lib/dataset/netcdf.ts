import { JobError } from "../base/errors.js";
import type { NetcdfOptions } from "../formats/netcdf/netcdf.js";
import { Dataset } from "./dataset.js";

/** A row for each cell of a NetCDF variable: a column for each of its dimensions, and then its value. */
export function readNetcdf(given: string | readonly string[], options: NetcdfOptions = {}): Dataset {
  const paths = [given].flat();
  if (paths.length === 0 || paths.includes(""))
    throw new JobError("a reader needs at least one path, and no empty one");
  return new Dataset({ kind: "files", format: "netcdf", paths, options });
}
