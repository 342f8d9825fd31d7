import { JobError } from "../base/errors.js";
import { identifier, literal } from "./text.js";
import { parseType, printType, type TypeTree } from "./type-tree.js";

/** SQL over one scalar of a value, or undefined to leave it alone. `leaf` counts the scalars of the type from 0. */
type OnScalar = (value: string, type: string, leaf: number) => string | undefined;

/** The value with its scalars replaced, however deeply they lie in lists, maps and structs. */
export function mapValue(value: string, type: string, replace: OnScalar): string {
  let leaf = 0;
  const visit = (sql: string, tree: TypeTree, depth: number): string => {
    if (tree.kind === "scalar") return replace(sql, tree.name, leaf++) ?? sql;
    const parts = partsOf(sql, tree, depth);
    const mapped = parts.map((part) => visit(part.sql, part.type, depth + 1));
    if (mapped.every((own, at) => own === parts[at]?.sql)) return sql;
    if (tree.kind === "union") throw new JobError(`cast the union ${printType(tree)} to another type first`);
    if (tree.kind === "list") return overItems(sql, depth, `${mapped[0]}`);
    if (tree.kind === "map")
      return `map_from_entries(${overItems(`map_entries(${sql})`, depth, `{key: ${mapped[0]}, value: ${mapped[1]}}`)})`;
    if (tree.kind !== "struct") return `if(${sql} ISNULL, NULL, row(${mapped.join(", ")}))`;
    const fields = tree.fields.map(({ name }, at) => `${identifier(name)} := ${mapped[at]}`);
    return `if(${sql} ISNULL, NULL, struct_pack(${fields.join(", ")}))`;
  };
  return visit(value, parseType(type), 0);
}

/** A condition: some scalar of the value passes its test. Nothing if no scalar has a test. */
export function anyScalar(
  value: string,
  type: string,
  test: (value: string, type: string) => string | undefined,
): string | undefined {
  const visit = (sql: string, tree: TypeTree, depth: number): string | undefined => {
    if (tree.kind === "scalar") return test(sql, tree.name);
    const tests = partsOf(sql, tree, depth).flatMap((part) => visit(part.sql, part.type, depth + 1) ?? []);
    if (tests.length === 0) return undefined;
    const any = `(${tests.join(" OR ")})`;
    if (tree.kind !== "list" && tree.kind !== "map") return any;
    return `list_contains(${overItems(tree.kind === "map" ? `map_entries(${sql})` : sql, depth, any)}, true)`;
  };
  return visit(value, parseType(type), 0);
}

const itemName = (depth: number): string => `item${depth}`;

function overItems(list: string, depth: number, body: string): string {
  return `list_transform(${list}, lambda ${itemName(depth)}: ${body})`;
}

/** Those of a list or a map are SQL for within `overItems`. */
function partsOf(sql: string, tree: TypeTree, depth: number): { sql: string; type: TypeTree }[] {
  const field = (struct: string, name: string): string => `struct_extract(${struct}, ${literal(name)})`;
  switch (tree.kind) {
    case "list":
      return [{ sql: itemName(depth), type: tree.item }];
    case "map":
      return (["key", "value"] as const).map((name) => ({ sql: field(itemName(depth), name), type: tree[name] }));
    case "struct":
      return tree.fields.map(({ name, type }) => ({ sql: field(sql, name), type }));
    case "tuple":
      return tree.items.map((type, at) => ({ sql: `struct_extract(${sql}, ${at + 1})`, type }));
    case "union":
      return tree.fields.map(({ name, type }) => ({ sql: `union_extract(${sql}, ${literal(name)})`, type }));
    default:
      return [];
  }
}
