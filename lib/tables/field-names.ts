import { assertDefined } from "../base/collections.js";
import { plainName } from "../base/words.js";
import { knownColumns, nameColumns, type OriginalNames, spellingOf } from "../formats/names.js";
import { findColumn } from "../sql/schema.js";
import { type Field, parseType, printType, type TypeTree } from "../sql/type-tree.js";
import type { TableShape } from "./manifest.js";

// Hive's text for a type has no quoting, so one field such as `e-mail` would keep Athena from reading the whole table.

export interface StoredFields {
  /** With its fields in the same order. */
  readonly type: string;
  /** Of the fields that were renamed, by the path of their struct. */
  readonly originalFieldNames: Readonly<Record<string, OriginalNames>>;
  readonly warnings: readonly string[];
}

/** Gives the fields of a column's structs plain names, and matches them to a table's as columns are matched. */
export function storedFields(column: string, type: string, table?: TableShape): StoredFields {
  const remembered = new Map(Object.entries(table?.originalFieldNames ?? {}));
  const originals = new Map<string, OriginalNames>();
  const warnings: string[] = [];

  const rename = (tree: TypeTree, held: TypeTree | undefined, path: string): TypeTree => {
    if (tree.kind === "list")
      return { ...tree, item: rename(tree.item, held?.kind === "list" ? held.item : undefined, path) };
    if (tree.kind === "map") {
      const part = (name: "key" | "value"): TypeTree =>
        rename(tree[name], held?.kind === "map" ? held[name] : undefined, `${path}.${name}`);
      return { ...tree, key: part("key"), value: part("value") };
    }
    if (tree.kind !== "struct") return tree;
    const heldFields = held?.kind === "struct" ? held.fields : [];
    // A table of version 0.1.0 has its fields as they came.
    const header = tree.fields.map(({ name }, at) => ({
      original: name,
      name: findColumn(heldFields, name)?.name ?? (plainName(name) || `field_${at + 1}`),
    }));
    const named = nameColumns([header], knownColumns(heldFields, remembered.get(path)), spellingOf);
    const changed = Object.entries(named.originalNames).filter(([name, original]) => name !== original);
    if (changed.length > 0) originals.set(path, Object.fromEntries(changed));
    warnings.push(...named.warnings.map((warning) => `in ${path}: ${warning}`));
    const fields = tree.fields.map((field): Field => {
      const name = assertDefined(named.names.get(field.name));
      const type = rename(field.type, findColumn(heldFields, name)?.type, `${path}.${name}`);
      return { name, bare: field.bare && name === field.name.toLowerCase(), type };
    });
    return { ...tree, fields };
  };

  const held = findColumn(table?.schema ?? [], column);
  const renamed = rename(parseType(type), held && parseType(held.type), column);
  return { type: printType(renamed), originalFieldNames: Object.fromEntries(originals), warnings };
}
