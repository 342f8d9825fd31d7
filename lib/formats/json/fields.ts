import { assertDefined } from "../../base/collections.js";
import type { Database } from "../../sql/database.js";
import { literal } from "../../sql/text.js";
import { requireFewColumns } from "../limits.js";
import { distinctNames } from "../names.js";
import { SEPARATOR } from "../records/line-parser.js";
import { type Fields, type Section, scanOf } from "../records/text-format.js";

const INVALID = "'it is not valid JSON'";
/** `valuesAsWritten` repeats a record's values, with their quotes escaped. */
const RECORDS_IN_A_LINE = 3;

export function wholeRecords(section: Section): Fields {
  return {
    from: scanOf(section, SEPARATOR, ["json"]),
    values: new Map([["record", "json"]]),
    problem: `if(json_valid(json), NULL, ${INVALID})`,
    record: "json",
  };
}

/** A field for each key. A nested value is its JSON text. */
export async function objectFields(section: Section, database: Database): Promise<Fields> {
  const objects = `(SELECT * EXCLUDE (written), if(starts_with(json, '{') AND json_valid(json), json, NULL) AS object,
    if(written NOTNULL AND object NOTNULL, written, NULL) AS verbatim
    FROM ${scanOf(section, SEPARATOR, ["json", "written"], { records: RECORDS_IN_A_LINE })})`;
  const found = await database.rows<{ keys: string[] }>(`
    SELECT json_keys(object) AS keys FROM ${objects} WHERE object NOTNULL GROUP BY keys ORDER BY min(COLUMNS('line$'))`);
  const headers = found.map(({ keys }) => distinctNames(keys));
  const keyOf = new Map(headers.flatMap((names, header) => names.map((name, at) => [name, found[header]?.keys[at]])));
  requireFewColumns(keyOf.size);

  const positions = new Map([...keyOf.keys()].map((name, at) => [name, at + 1]));
  const pointers = literal([...keyOf.keys()].map((key) => `/${key.replaceAll("~", "~0").replaceAll("/", "~1")}`));
  const pick = (name: string, list: string, all: string): string => {
    if (keyOf.get(name) === name) return `${list}[${positions.get(name)}]`;
    // A pointer finds only the first of a key that a record repeats.
    const cases = headers.flatMap((names, header) =>
      names.includes(name)
        ? `WHEN ${literal(assertDefined(found[header]).keys)} THEN ${all}[${names.indexOf(name) + 1}]`
        : [],
    );
    return `CASE json_keys(object) ${cases.join(" ")} END`;
  };
  const textOf = (name: string): string =>
    `coalesce(${pick(name, "verbatims", "json_extract_string(verbatim, '$.*')")},
      ${pick(name, "texts", "json_extract_string(object, '$.*')")})`;
  const lists = `json_extract_string(object, ${pointers}) AS texts, json_type(object, ${pointers}) AS types,
    json_extract_string(verbatim, ${pointers}) AS verbatims`;
  return {
    from: keyOf.size > 0 ? `(SELECT *, ${lists} FROM ${objects})` : objects,
    values: new Map([...keyOf.keys()].map((name) => [name, textOf(name)])),
    headers,
    isText: (name) => `${pick(name, "types", "json_type(object, '$.*')")} = 'VARCHAR'`,
    problem: `CASE WHEN object NOTNULL THEN NULL WHEN json_valid(json) THEN 'it is not a JSON object' ELSE ${INVALID} END`,
    record: "json",
  };
}
