import type { BinaryFormatName, TextFormatName } from "../format.js";
import type { NetcdfOptions } from "../netcdf/netcdf.js";
import type { GuessOptions } from "../records/options.js";

export interface FilesOptions extends GuessOptions, NetcdfOptions {
  /** Default: told from each file's name and first bytes. */
  readonly format?: TextFormatName | BinaryFormatName;
  /** A JSON file of `{ "column": "type" }`, to be used as `types`. */
  readonly schema?: string;
  /** A Hive folder such as `year=2024` gives the files in it a column. Default true. */
  readonly folderColumns?: boolean;
}
