import { groupBy } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { plainName, plural } from "../../base/words.js";
import { HIDDEN } from "../../sql/schema.js";
import { headerNames, spellingOf } from "../names.js";
import type { TextSettings } from "../records/options.js";
import type { ParsedRecord } from "./grammar.js";
import { typical, usedWidth } from "./rows.js";

export function namesIn(header: readonly string[], body: readonly ParsedRecord[], settings: TextSettings): string[] {
  // A last column with no name is a spare separator, unless it has values.
  const width = Math.min(header.length, Math.max(...[{ fields: header }, ...body].map(usedWidth)));
  const written = header.slice(0, width);
  return settings.declared ? declaredNames(written, settings) : headerNames(written);
}

/** A declared column is the field that is most like it: in every letter, in its spelling, in its plain name, or by an alias. */
function declaredNames(written: readonly string[], settings: TextSettings): string[] {
  const names = new Map<number, string>();
  let missing = settings.positional;
  for (const likeness of [(name: string): string => name.trim(), spellingOf, plainName]) {
    const free = groupBy(
      [...written.keys()].filter((at) => !names.has(at)),
      (at) => likeness(written[at] ?? ""),
    );
    missing = missing.filter((name) => {
      const [at, ...others] = free.get(likeness(name)) ?? [];
      if (others.length > 0) throw new JobError(`its header has the column ${name} more than once`);
      if (at === undefined || names.has(at)) return true;
      names.set(at, name);
      return false;
    });
  }
  const { aliases = {}, ifAbsent = {} } = settings;
  missing = missing.filter((name) => {
    const others = Object.hasOwn(aliases, name) ? (aliases[name] ?? []).map(plainName) : [];
    const at = written.findIndex((own, place) => !names.has(place) && others.includes(plainName(own)));
    if (at >= 0) names.set(at, name);
    return at < 0 && !Object.hasOwn(ifAbsent, name);
  });
  if (missing.length > 0) throw refusal(`its header lacks these columns: ${missing.join(", ")}`, settings);
  return written.map((_, at) => names.get(at) ?? `${HIDDEN}unused${at}`);
}

export function namesWithout(rows: readonly ParsedRecord[], settings: TextSettings): readonly string[] {
  const { positional, declared } = settings;
  const fits = (row: ParsedRecord): boolean =>
    usedWidth(row) <= positional.length && row.fields.length >= positional.length;
  if (rows.length === 0) return [];
  if (declared ? rows.some(fits) : typical(rows).every(fits)) return positional;
  const width = Math.max(...typical(rows).map(usedWidth));
  if (!declared) return headerNames(Array(width).fill(""));
  const wanted = `the ${positional.length} columns ${positional.join(", ")}`;
  throw refusal(`it has no header and ${plural(width, "field")} a row, not ${wanted}`, settings);
}

function refusal(problem: string, { advice }: TextSettings): JobError {
  return new JobError(advice ? `${problem}. ${advice}` : problem);
}
