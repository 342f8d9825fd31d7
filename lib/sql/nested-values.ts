import { JobError } from "../base/errors.js";
import { HIDDEN } from "./schema.js";
import { identifier, literal } from "./text.js";
import { type Field, parseType, printType, type TypeTree } from "./type-tree.js";

/** SQL over one scalar of a value, or nothing to pass it by. `leaf` counts the scalars of the type from 0. */
type OnScalar = (value: string, type: string, leaf: number) => string | undefined;

/** The value with its scalars replaced, however deeply they lie in lists, maps and structs. */
export function mapValue(value: string, type: string, replace: OnScalar): string {
  let leaf = 0;
  const visit = (sql: string, tree: TypeTree, depth: number): string =>
    tree.kind === "scalar"
      ? (replace(sql, tree.name, leaf++) ?? sql)
      : mapParts(sql, tree, depth, (part, own) => visit(part, own, depth + 1));
  return visit(value, parseType(type), 0);
}

/** A list, a map or a struct with each of its parts replaced. `depth` keeps the parameters of nested lambdas apart. */
export function mapParts(
  sql: string,
  tree: TypeTree,
  depth: number,
  replace: (part: string, type: TypeTree) => string,
): string {
  const parts = partsOf(sql, tree, depth);
  const mapped = parts.map((part) => replace(part.sql, part.type));
  if (mapped.every((own, at) => own === parts[at]?.sql)) return sql;
  if (tree.kind === "union") throw new JobError(`cast the union ${printType(tree)} to another type first`);
  if (tree.kind === "list") return overItems(sql, depth, `${mapped[0]}`);
  if (tree.kind === "map")
    return `map_from_entries(${overItems(`map_entries(${sql})`, depth, `{key: ${mapped[0]}, value: ${mapped[1]}}`)})`;
  return `if(${sql} ISNULL, NULL, ${tree.kind === "struct" ? structOf(tree.fields, mapped) : `row(${mapped.join(", ")})`})`;
}

/** A condition: some scalar of the value passes its test. Nothing if no scalar has a test. */
export function anyScalar(value: string, type: string, test: OnScalar): string | undefined {
  let leaf = 0;
  const visit = (sql: string, tree: TypeTree, depth: number): string | undefined => {
    if (tree.kind === "scalar") return test(sql, tree.name, leaf++);
    const tests = partsOf(sql, tree, depth).flatMap((part) => visit(part.sql, part.type, depth + 1) ?? []);
    if (tests.length === 0) return undefined;
    const any = `(${tests.join(" OR ")})`;
    if (tree.kind !== "list" && tree.kind !== "map") return any;
    return `list_contains(${overItems(tree.kind === "map" ? `map_entries(${sql})` : sql, depth, any)}, true)`;
  };
  return visit(value, parseType(type), 0);
}

export function structOf(fields: readonly Pick<Field, "name">[], values: readonly string[]): string {
  return `struct_pack(${fields.map(({ name }, at) => `${identifier(name)} := ${values[at]}`).join(", ")})`;
}

export function fieldAt(struct: string, at: number): string {
  return `struct_extract_at(${struct}, ${at + 1})`;
}

export function itemName(depth: number): string {
  return `${HIDDEN}item${depth}`;
}

/** `body` is SQL over `itemName(depth)`. */
export function overItems(list: string, depth: number, body: string): string {
  return `list_transform(${list}, lambda ${itemName(depth)}: ${body})`;
}

/** Those of a list or a map are SQL for within `overItems`. */
function partsOf(sql: string, tree: TypeTree, depth: number): { sql: string; type: TypeTree }[] {
  switch (tree.kind) {
    case "list":
      return [{ sql: itemName(depth), type: tree.item }];
    case "map":
      return [tree.key, tree.value].map((type, at) => ({ sql: fieldAt(itemName(depth), at), type }));
    case "struct":
      return tree.fields.map(({ type }, at) => ({ sql: fieldAt(sql, at), type }));
    case "tuple":
      return tree.items.map((type, at) => ({ sql: fieldAt(sql, at), type }));
    case "union":
      return tree.fields.map(({ name, type }) => ({ sql: `union_extract(${sql}, ${literal(name)})`, type }));
    default:
      return [];
  }
}
