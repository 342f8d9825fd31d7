import { z } from "zod";
import { isTableName } from "../tables/layout.js";

export { isTableName };

export const FILE_OR_TABLE = "file|table";

/** A parameter that names a table if `isTableName` says so, and else a path. A folder `obs` is given as `./obs`. */
export function fileOrTable(description: string): z.ZodString {
  return z.string().min(1).meta({ format: FILE_OR_TABLE }).describe(description);
}
