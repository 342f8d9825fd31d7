import { identifier, literal } from "./quoting.js";
import { findColumn } from "./schema.js";

/** Of a struct or a union. */
export interface Field {
  readonly name: string;
  /** Whether DuckDB prints the name without quotes. */
  readonly bare?: boolean;
  readonly type: TypeTree;
}

export type TypeTree =
  | { readonly kind: "scalar"; readonly name: string }
  | { readonly kind: "enum"; readonly values: readonly string[] }
  /** With a `length`, what DuckDB calls an array. */
  | { readonly kind: "list"; readonly item: TypeTree; readonly length?: number }
  | { readonly kind: "map"; readonly key: TypeTree; readonly value: TypeTree }
  | { readonly kind: "struct" | "union"; readonly fields: readonly Field[] }
  /** A struct without names, such as the type of `(1, 'a')`. */
  | { readonly kind: "tuple"; readonly items: readonly TypeTree[] };

/** Nothing else that DuckDB prints as a type has a space outside brackets, so any other first word names a field. */
const STARTS_WITH_ZONED_TYPE = /^TIME(STAMP)? WITH TIME ZONE/;

export function scalar(name: string): TypeTree {
  return { kind: "scalar", name };
}

/** Takes apart a type as DuckDB prints it. */
export function parseType(type: string): TypeTree {
  const [, item, length] = /^(.*)\[(\d*)\]$/s.exec(type) ?? [];
  if (item !== undefined) return { kind: "list", item: parseType(item), ...(length ? { length: Number(length) } : {}) };
  const [, nesting, inside = ""] = /^(MAP|STRUCT|UNION|ENUM)\((.*)\)$/s.exec(type) ?? [];
  if (nesting === undefined) return scalar(type);
  const parts = splitAtCommas(inside);
  if (nesting === "ENUM") return { kind: "enum", values: parts.map(unquote) };
  if (nesting === "MAP") return { kind: "map", key: parseType(parts[0] ?? ""), value: parseType(parts[1] ?? "") };
  const fields = parts.map(parseField);
  if (nesting === "UNION") return { kind: "union", fields };
  return fields[0]?.name ? { kind: "struct", fields } : { kind: "tuple", items: fields.map((field) => field.type) };
}

function parseField(text: string): Field {
  const [, name, type] = /^("(?:[^"]|"")*"|\w+) (.*)$/s.exec(text) ?? [];
  if (name === undefined || type === undefined || STARTS_WITH_ZONED_TYPE.test(text))
    return { name: "", type: parseType(text) };
  const bare = !name.startsWith('"');
  return { name: bare ? name : unquote(name), bare, type: parseType(type) };
}

function unquote(text: string): string {
  const quote = text.charAt(0);
  return text.slice(1, -1).replaceAll(quote + quote, quote);
}

function splitAtCommas(text: string): string[] {
  const parts = [""];
  let depth = 0;
  for (const [token] of text.matchAll(/"[^"]*"|'[^']*'|[^"'(),]+|./gs)) {
    if (token === "(") depth++;
    if (token === ")") depth--;
    if (token === "," && depth === 0) parts.push("");
    else parts[parts.length - 1] += token;
  }
  return text === "" ? [] : parts.map((part) => part.trim());
}

/** As DuckDB prints it. */
export function printType(tree: TypeTree): string {
  switch (tree.kind) {
    case "scalar":
      return tree.name;
    case "enum":
      return `ENUM(${tree.values.map(literal).join(", ")})`;
    case "list":
      return `${printType(tree.item)}[${tree.length ?? ""}]`;
    case "map":
      return `MAP(${printType(tree.key)}, ${printType(tree.value)})`;
    case "struct":
    case "union": {
      const fields = tree.fields.map(({ name, bare, type }) => `${bare ? name : identifier(name)} ${printType(type)}`);
      return `${tree.kind.toUpperCase()}(${fields.join(", ")})`;
    }
    case "tuple":
      return `STRUCT(${tree.items.map(printType).join(", ")})`;
  }
}

/** Replaces each type in the tree, the innermost first. */
export function transformType(tree: TypeTree, replace: (tree: TypeTree) => TypeTree): TypeTree {
  const inner = (child: TypeTree): TypeTree => transformType(child, replace);
  switch (tree.kind) {
    case "scalar":
    case "enum":
      return replace(tree);
    case "list":
      return replace({ ...tree, item: inner(tree.item) });
    case "map":
      return replace({ ...tree, key: inner(tree.key), value: inner(tree.value) });
    case "struct":
    case "union":
      return replace({ ...tree, fields: tree.fields.map((field) => ({ ...field, type: inner(field.type) })) });
    case "tuple":
      return replace({ ...tree, items: tree.items.map(inner) });
  }
}

/** Whether the tree, or any type in it, passes the test. */
export function someType(tree: TypeTree, test: (tree: TypeTree) => boolean): boolean {
  let found = false;
  transformType(tree, (inner) => {
    found ||= test(inner);
    return inner;
  });
  return found;
}

/** The same type with every scalar in it, however deeply nested, replaced. */
export function mapScalars(type: string, replace: (name: string) => string): string {
  return printType(
    transformType(parseType(type), (tree) => (tree.kind === "scalar" ? scalar(replace(tree.name)) : tree)),
  );
}

/** The scalars in a type, however deeply nested. */
export function scalarsIn(type: string): string[] {
  const found: string[] = [];
  mapScalars(type, (name) => {
    found.push(name);
    return name;
  });
  return found;
}

export function isNested(type: string): boolean {
  return !["scalar", "enum"].includes(parseType(type).kind);
}

/** DuckDB prints a tuple's type but cannot parse it. A tuple can be cast to this, which names its items v1, v2... */
export function castableType(type: string): string {
  const withNames = (tree: TypeTree): TypeTree =>
    tree.kind === "tuple"
      ? { kind: "struct", fields: tree.items.map((item, at) => ({ name: `v${at + 1}`, bare: true, type: item })) }
      : tree;
  return printType(transformType(parseType(type), withNames));
}

/** With a tuple for each struct. */
export function withoutFieldNames(type: string): string {
  const unnamed = (tree: TypeTree): TypeTree =>
    tree.kind === "struct" ? { kind: "tuple", items: tree.fields.map((field) => field.type) } : tree;
  return printType(transformType(parseType(type), unnamed));
}

/** The path of a field that one struct has and another lacks, also within their structs. */
export function missingField(full: TypeTree, part: TypeTree): string | undefined {
  if (full.kind !== "struct" || part.kind !== "struct") return undefined;
  for (const { name, type } of full.fields) {
    const own = findColumn(part.fields, name);
    const inner = own && missingField(type, own.type);
    if (!own || inner) return inner ? `${name}.${inner}` : name;
  }
  return undefined;
}
