import { assertDefined, groupBy, unique } from "../../base/collections.js";
import type { Database } from "../../sql/database.js";
import { literal } from "../../sql/text.js";
import { requireFewColumns } from "../limits.js";
import { columnNames, type Naming } from "../names.js";
import { SEPARATOR } from "../records/line-parser.js";
import { type Fields, type Section, scanOf } from "../records/text-format.js";

const INVALID = "'it is not valid JSON'";

export function wholeRecords(section: Section): Fields {
  return {
    from: scanOf(section, SEPARATOR, ["json"]),
    values: new Map([["record", "json"]]),
    problem: `if(json_valid(json), NULL, ${INVALID})`,
    record: "json",
  };
}

/** A field for each key. A nested value is its JSON text. */
export async function objectFields(section: Section, naming: Naming, database: Database): Promise<Fields> {
  const objects = `(SELECT *, if(starts_with(json, '{') AND json_valid(json), json, NULL) AS object
    FROM ${scanOf(section, SEPARATOR, ["json"])})`;
  const found = await database.rows<{ keys: string[] }>(`
    SELECT json_keys(object) AS keys FROM ${objects} WHERE object NOTNULL GROUP BY keys ORDER BY min(COLUMNS('line$'))`);
  const uses = found.flatMap(({ keys }) =>
    columnNames(keys, naming).map((name, at) => ({ name, key: assertDefined(keys[at]), keys, at })),
  );
  const byName = groupBy(uses, (use) => use.name);
  requireFewColumns(byName.size);

  const byKey = groupBy(uses, (use) => use.key);
  const positions = new Map([...byKey.keys()].map((key, at) => [key, at + 1]));
  const pointers = literal([...byKey.keys()].map((key) => `/${key.replaceAll("~", "~0").replaceAll("/", "~1")}`));
  const pick = (name: string, list: string, extract: string): string => {
    const own = assertDefined(byName.get(name));
    const keys = unique(own.map((use) => use.key));
    if (keys.every((key) => byKey.get(key)?.every((use) => use.name === name))) {
      return `coalesce(${keys.map((key) => `${list}[${positions.get(key)}]`).join(", ")})`;
    }
    // Two keys of one record have the same plain name, so which column a key is depends on the record.
    const cases = own.map((use) => `WHEN ${literal(use.keys)} THEN ${extract}(object, '$.*')[${use.at + 1}]`);
    return `CASE json_keys(object) ${cases.join(" ")} END`;
  };
  const lists = `json_extract_string(object, ${pointers}) AS texts, json_type(object, ${pointers}) AS types`;
  return {
    from: uses.length > 0 ? `(SELECT *, ${lists} FROM ${objects})` : objects,
    values: new Map([...byName.keys()].map((name) => [name, pick(name, "texts", "json_extract_string")])),
    isText: (name) => `${pick(name, "types", "json_type")} = 'VARCHAR'`,
    problem: `CASE WHEN object NOTNULL THEN NULL WHEN json_valid(json) THEN 'it is not a JSON object' ELSE ${INVALID} END`,
    record: "json",
  };
}
