import { JobError } from "../base/errors.js";
import { findColumn, repeatedName } from "./schema.js";
import { scalar, type TypeTree } from "./type-tree.js";

export interface DeclaredField {
  readonly name: string;
  readonly type: DeclaredTree;
}

/** A type as a job writes it, such as `struct<city:string,zip:int?>`, taken apart. */
export type DeclaredTree = { readonly nullable?: boolean } & (
  | { readonly kind: "scalar"; readonly name: string }
  | { readonly kind: "list"; readonly item: DeclaredTree }
  | { readonly kind: "map"; readonly key: DeclaredTree; readonly value: DeclaredTree }
  | { readonly kind: "struct"; readonly fields: readonly DeclaredField[] }
);

const MOST_DEPTH = 50;

/** The scalars' names are not checked. */
export function parseDeclared(text: string): DeclaredTree {
  let rest = text;
  const refuse = (problem: string): never => {
    throw new JobError(`"${text}" is not a column type: ${problem}`);
  };
  const take = (pattern: RegExp): string | undefined => {
    const [found] = pattern.exec(rest.trimStart()) ?? [];
    if (found !== undefined) rest = rest.trimStart().slice(found.length);
    return found;
  };
  const expect = (pattern: RegExp, what: string): string =>
    take(pattern) ?? refuse(`expected ${what} ${rest ? `at "${rest}"` : "at its end"}`);

  const field = (depth: number): DeclaredField => {
    const written = expect(/^(`[^`]+`\s*|[^`:,<>]+):/, "a field, such as city:string,");
    return { name: written.slice(0, -1).trim().replaceAll("`", ""), type: type(depth) };
  };
  const nested = (opening: string, depth: number): DeclaredTree => {
    if (opening === "array<") return { kind: "list", item: type(depth) };
    if (opening === "map<") {
      const key = type(depth);
      if (key.kind !== "scalar" || key.nullable) refuse("a map's key is a scalar, and never null");
      expect(/^,/, "a comma");
      return { kind: "map", key, value: type(depth) };
    }
    const fields = [field(depth)];
    while (take(/^,/)) fields.push(field(depth));
    const repeated = repeatedName(fields);
    return repeated === undefined ? { kind: "struct", fields } : refuse(`two fields are named ${repeated}`);
  };
  const type = (depth: number): DeclaredTree => {
    if (depth > MOST_DEPTH) refuse(`it is nested more than ${MOST_DEPTH} deep`);
    const opening = take(/^(array|map|struct)</);
    let tree: DeclaredTree = opening
      ? nested(opening, depth + 1)
      : { kind: "scalar", name: expect(/^\w+(\(\d+, ?\d+\))?/, "a type").replace(" ", "") };
    if (opening) expect(/^>/, ">");
    for (let mark = take(/^(\?|\[\])/); mark; mark = take(/^(\?|\[\])/))
      tree = mark === "?" ? { ...tree, nullable: true } : { kind: "list", item: tree };
    return tree;
  };

  const tree = type(0);
  expect(/^$/, "nothing more");
  return tree;
}

export function printDeclared(tree: DeclaredTree): string {
  const mark = tree.nullable ? "?" : "";
  if (tree.kind === "scalar") return tree.name + mark;
  if (tree.kind === "list") return `${printDeclared(tree.item)}[]${mark}`;
  if (tree.kind === "map") return `map<${printDeclared(tree.key)},${printDeclared(tree.value)}>${mark}`;
  const quoted = (name: string): string => (/[:,<>]|^ | $/.test(name) ? `\`${name}\`` : name);
  return `struct<${tree.fields.map(({ name, type }) => `${quoted(name)}:${printDeclared(type)}`).join(",")}>${mark}`;
}

/** DuckDB's type of the same shape. */
export function declaredAs(tree: DeclaredTree, typeOfScalar: (name: string) => string): TypeTree {
  const inner = (child: DeclaredTree): TypeTree => declaredAs(child, typeOfScalar);
  switch (tree.kind) {
    case "scalar":
      return scalar(typeOfScalar(tree.name));
    case "list":
      return { kind: "list", item: inner(tree.item) };
    case "map":
      return { kind: "map", key: inner(tree.key), value: inner(tree.value) };
    case "struct":
      return { kind: "struct", fields: tree.fields.map(({ name, type }) => ({ name, type: inner(type) })) };
  }
}

/**
 * The part of a type that a declaration speaks of: only the declared fields, in their order. Nothing if a field is
 * missing, or `accepts` refuses what stands where a scalar is declared.
 */
export function declaredPart(
  declared: TypeTree,
  actual: TypeTree,
  accepts: (declared: string, actual: TypeTree) => TypeTree | undefined,
): TypeTree | undefined {
  if (declared.kind === "scalar") return accepts(declared.name, actual);
  if (declared.kind === "list" && actual.kind === "list") {
    const item = declaredPart(declared.item, actual.item, accepts);
    return item && { kind: "list", item };
  }
  if (declared.kind === "map" && actual.kind === "map") {
    const [key, value] = (["key", "value"] as const).map((part) => declaredPart(declared[part], actual[part], accepts));
    return key && value && { kind: "map", key, value };
  }
  if (declared.kind !== "struct" || actual.kind !== "struct") return undefined;
  const fields = declared.fields.flatMap(({ name, type: wanted }) => {
    const own = findColumn(actual.fields, name);
    const type = own && declaredPart(wanted, own.type, accepts);
    return type ? { name, type } : [];
  });
  return fields.length === declared.fields.length ? { kind: "struct", fields } : undefined;
}
