import { itemName, overItems, structOf } from "../../sql/nested-values.js";
import { cast, literal } from "../../sql/text.js";
import { parseType, printType, type TypeTree } from "../../sql/type-tree.js";
import type { Conversion, TextColumn } from "./column.js";
import { bind } from "./patterns.js";

/** SQL for a value, and for whether it is all that the JSON held. */
interface Reading {
  readonly value: string;
  readonly fits: string;
}

/** Everything up to a number, and the number. */
const NUMBER = String.raw`((?:"(?:[^"\\]|\\.)*"|[^"\d-])*)(-Infinity|-?\d[\d.eE+-]*)`;
/** A last number, so that the search for one never starts again inside a string. */
const END = " 0";

/** DuckDB would parse a long number as a double, so each is made a string. */
function withNumbersQuoted(json: string): string {
  return `left(regexp_replace(${json} || '${END}', ${literal(NUMBER)}, '\\1"\\2"', 'g'), -${END.length + 2})`;
}

/** The same for names that differ only in case, accents, spaces and punctuation. A symbol, as in `price €`, counts. */
function spelling(name: string): string {
  return `trim(regexp_replace(lower(strip_accents(${name})), ${literal(String.raw`[\s_./:,;()'-]+`)}, '_', 'g'), '_')`;
}

/** Reads JSON text as a struct, a list or a map. A member that the type has no field for makes the value a misfit. */
export function toNested(column: TextColumn, scalarAs: (column: TextColumn) => Conversion): Conversion {
  const scalarIn = (text: string, type: string): string => {
    const { parse, verify } = scalarAs({
      ...column,
      type,
      spelling: { ...column.spelling, point: "decimal", isPlain: false },
    });
    return verify(text, parse(text));
  };

  const read = (json: string, tree: TypeTree, depth: number): Reading => {
    const kind = `coalesce(json_type(${json}), 'NULL')`;
    const ofKind = (wanted: string, { value, fits }: Reading): Reading => ({
      value: `CASE WHEN ${kind} ${wanted} THEN ${value} END`,
      fits: `CASE WHEN ${kind} ${wanted} THEN ${fits} ELSE ${kind} = 'NULL' END`,
    });
    const all = (list: string, test: string): string => `NOT list_contains(${overItems(list, depth, test)}, false)`;
    const [item, keys] = [itemName(depth), `json_keys(${json})`];
    const members = `json_extract(${json}, '$.*')`;
    switch (tree.kind) {
      case "list": {
        const [items, each] = [`json_extract(${json}, '$[*]')`, read(item, tree.item, depth + 1)];
        return ofKind("= 'ARRAY'", { value: overItems(items, depth, each.value), fits: all(items, each.fits) });
      }
      case "map": {
        const ownKeys = overItems(keys, depth, scalarIn(item, printType(tree.key)));
        const [each, areKeys] = [read(item, tree.value, depth + 1), `list_unique(${ownKeys}) = len(${keys})`];
        const value = `CASE WHEN ${areKeys} THEN map(${ownKeys}, ${overItems(members, depth, each.value)}) END`;
        return ofKind("= 'OBJECT'", { value, fits: `(${areKeys} AND ${all(members, each.fits)})` });
      }
      case "struct": {
        const names = `[${tree.fields.map(({ name }) => spelling(literal(name))).join(", ")}]`;
        const written = overItems(keys, depth, spelling(item));
        const each = (part: keyof Reading): string[] =>
          tree.fields.map(({ name, type }) => {
            const member = `${members}[list_position(${written}, ${spelling(literal(name))})]`;
            return bind(item, member, read(item, type, depth + 1)[part]);
          });
        const known = `list_has_all(${names}, ${written}) AND list_unique(${written}) = len(${keys})`;
        return ofKind("= 'OBJECT'", {
          value: structOf(tree.fields, each("value")),
          fits: `(${[known, ...each("fits")].join(" AND ")})`,
        });
      }
      default: {
        const value = bind(item, `json_extract_string(${json}, '$')`, scalarIn(item, printType(tree)));
        return ofKind("NOT IN ('NULL', 'ARRAY', 'OBJECT')", { value, fits: `${value} NOTNULL` });
      }
    }
  };

  return {
    parse: (text) => `CASE WHEN json_valid(${text}) THEN ${withNumbersQuoted(text)} END`,
    verify(_, parsed) {
      const { value, fits } = read(parsed, parseType(column.type), 0);
      return cast(`CASE WHEN ${fits} THEN ${value} END`, column.type);
    },
  };
}
