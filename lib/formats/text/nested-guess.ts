import type { Database } from "../../sql/database.js";
import { cast } from "../../sql/text.js";
import { isNested, parseType, printType } from "../../sql/type-tree.js";
import type { Fields } from "../records/text-format.js";
import { NestedProfile, NoType } from "./nested-profile.js";
import type { Profiles } from "./profile.js";

/** Adds a section's values to the profiles of the fields in which JSON objects or arrays have been seen. */
export async function profileNested(
  { from, values, isText }: Fields,
  profiles: Profiles,
  nested: Map<string, NestedProfile>,
  database: Database,
): Promise<void> {
  for (const [name, value] of values) {
    const profile = profiles.columns.get(name);
    if (!profile?.size) continue;
    const kept = `if(${isText?.(name) ?? "false"} OR NOT regexp_matches(${value}, '^[{[]'), '""', ${value})`;
    const texts = profile.has("text")
      ? await database.rows<{ json: string }>(
          `SELECT ${kept} AS json FROM ${from} WHERE ${value} <> '' GROUP BY 1 ORDER BY min(COLUMNS('_line$'))`,
        )
      : [{ json: '""' }];
    const own = nested.get(name) ?? new NestedProfile();
    nested.set(name, own);
    for (const { json } of texts) own.addText(json);
  }
}

/** The type of a column of JSON objects or arrays, or why it has none. `held` is that of the table that it joins. */
export async function nestedType(
  name: string,
  profiles: readonly NestedProfile[],
  held: string | undefined,
  database: Database,
): Promise<{ type?: string; warning?: string }> {
  if (profiles.length === 0 || (held && !isNested(held))) return {};
  try {
    const all = profiles.reduce((merged, next) => merged.merge(next), new NestedProfile());
    const type = printType(all.type(name, held === undefined ? undefined : parseType(held)));
    if (!isNested(type)) return {};
    return { type: (await database.describe(`SELECT ${cast("NULL", type)}`))[0]?.type };
  } catch (error) {
    if (!(error instanceof NoType)) throw error;
    return held ? {} : { warning: `column ${name} is kept as JSON text: ${error.message}` };
  }
}
