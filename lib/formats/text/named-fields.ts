import { groupBy, unique } from "../../base/collections.js";
import { excerpt } from "../../base/words.js";
import { literal } from "../../sql/text.js";
import { columnName, shown, spellingFor } from "../names.js";
import type { TextSettings } from "../records/options.js";
import type { Fields } from "../records/text-format.js";

/** A section's fields by the columns that the planner gave their original names. */
export function namedFields(fields: Fields, settings: TextSettings): Fields {
  if (!settings.names) return fields;
  const names = new Map(Object.entries(settings.names));
  const taken = new Set(names.values());
  const spelling = spellingFor(settings);
  const unsampled = (original: string): string => {
    const [only, ...others] = unique(
      [...names].flatMap(([own, name]) => (spelling(own) === spelling(original) ? name : [])),
    );
    if (only !== undefined && others.length === 0) return only;
    // No column has this name, so its values make bad rows.
    const name = columnName(original, settings);
    return name === "" || taken.has(name) ? excerpt(original) : name;
  };
  const byName = groupBy([...fields.values], ([original]) => names.get(original) ?? unsampled(original));

  const problems = [...byName].flatMap(([name, own]) => {
    if (own.length === 1) return [];
    const problem = `column ${name} is given as both ${own.map(([original]) => shown(original)).join(" and ")}. Give --scan-all`;
    return `if(${own.map(([, text]) => `(${text} NOTNULL)::INT`).join(" + ")} > 1, ${literal(problem)}, NULL)`;
  });
  const valueFor = (own: readonly [string, string][]): string => `coalesce(${own.map(([, text]) => text).join(", ")})`;
  return {
    from: fields.from,
    record: fields.record,
    hasEmptyText: fields.hasEmptyText,
    values: new Map([...byName].map(([name, own]) => [name, valueFor(own)])),
    profiles: new Map(
      [...byName].map(([name, [first, second]]) => [
        name,
        first && !second ? fields.profiles?.get(first[0]) : undefined,
      ]),
    ),
    problem: problems.length > 0 ? `coalesce(${[fields.problem ?? [], problems].flat().join(", ")})` : fields.problem,
  };
}
