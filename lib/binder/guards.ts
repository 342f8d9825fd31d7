import type { Write } from "../plan/unresolved.js";
import { type Requirement, unchangedSince } from "../tables/requirements.js";
import type { Inputs } from "./sources.js";

/** A key is unique only among the rows that its check has seen. A rival's might repeat it. */
export async function guardsOf(
  { table, mode, edit, checks }: Write,
  inputs: Inputs,
): Promise<Requirement[] | undefined> {
  if (mode === "overwrite" && !edit) return undefined;
  if (!checks?.some(({ kind, warn, subject }) => kind === "unique" && !warn && !subject)) return undefined;
  const newest = await inputs.newest(table);
  return [newest ? unchangedSince(newest) : { kind: "absent" }];
}
