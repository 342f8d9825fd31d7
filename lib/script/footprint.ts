import { plainName } from "../base/words.js";
import { tablesNamedIn } from "../sql/table-names.js";
import type { ScriptFile } from "./files.js";
import { readScript, targetsOf, writesAnything } from "./read-script.js";
import type { QueryText, Statement } from "./statements.js";

/** The lake's tables that a job reads and writes. */
export interface Footprint {
  readonly reads: readonly string[];
  readonly writes: readonly string[];
}

export interface ScriptFootprint extends Footprint {
  /** Those of `writes` that it makes if they are missing. */
  readonly creates: readonly string[];
}

export function footprintOfScript(script: Omit<ScriptFile, "file">): ScriptFootprint {
  const statements = readScript(script);
  const reads = new Set<string>();
  const temporary = new Set<string>();
  const creates: string[] = [];
  for (const statement of statements) {
    for (const { text } of queriesOf(statement))
      for (const name of tablesNamedIn(text)) if (!temporary.has(name)) reads.add(name);
    if (statement.kind === "drop") temporary.delete(statement.name);
    if (statement.kind !== "create") continue;
    if (statement.what === "table") creates.push(statement.name);
    else temporary.add(statement.name);
  }
  if (writesAnything(statements)) return { reads: [...reads], writes: targetsOf(statements), creates };
  const own = [plainName(script.name)];
  return { reads: [...reads], writes: own, creates: own };
}

function queriesOf(statement: Statement): QueryText[] {
  if ("whole" in statement) return statement.source ? [statement.whole, statement.source.query] : [statement.whole];
  return "query" in statement ? [statement.query] : [];
}
