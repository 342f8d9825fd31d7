import { plural } from "../base/words.js";
import type { TableOutput } from "../tables/manifest.js";

/** What a run took out of a table, for the command line and the console. Empty if that is nothing. */
export function removalText({ rowsRemoved = 0, filesRemoved = 0, filesRewritten = 0 }: TableOutput): string {
  if (rowsRemoved + filesRemoved === 0) return "";
  const rewritten = filesRewritten > 0 ? `, and rewrote ${plural(filesRewritten, "file")}` : "";
  return `Removed ${plural(rowsRemoved, "row")} and ${plural(filesRemoved, "file")}${rewritten}`;
}
