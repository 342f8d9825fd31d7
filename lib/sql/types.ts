import { JobError } from "../base/errors.js";

const SCALARS = {
  string: "VARCHAR",
  boolean: "BOOLEAN",
  int: "INTEGER",
  bigint: "BIGINT",
  float: "FLOAT",
  double: "DOUBLE",
  date: "DATE",
  timestamp: "TIMESTAMP",
  binary: "BLOB",
} as const;

const MOST_DIGITS = 38;

export type ScalarType = keyof typeof SCALARS;

/** A column's type as a job writes it. The names are Athena's. */
export type ColumnType = ScalarType | `decimal(${number},${number})` | `${ScalarType}[]`;

export function duckdbType(type: string): string {
  if (type.endsWith("[]")) return `${duckdbType(type.slice(0, -2))}[]`;
  const decimal = /^decimal\((\d+), ?(\d+)\)$/.exec(type);
  if (decimal) return decimalType(Number(decimal[1]), Number(decimal[2]));
  if (Object.hasOwn(SCALARS, type)) return SCALARS[type as ScalarType];
  throw new JobError(`"${type}" is not a column type. The types are: ${Object.keys(SCALARS).join(", ")}, decimal(p,s)`);
}

function decimalType(digits: number, scale: number): string {
  if (digits >= 1 && digits <= MOST_DIGITS && scale <= digits) return `DECIMAL(${digits},${scale})`;
  throw new JobError(`there is no decimal(${digits},${scale}): p is from 1 to ${MOST_DIGITS}, and s is at most p`);
}

export type TypeTree =
  | { readonly kind: "scalar"; readonly name: string }
  | { readonly kind: "list"; readonly item: TypeTree }
  | { readonly kind: "map"; readonly key: TypeTree; readonly value: TypeTree }
  | { readonly kind: "struct"; readonly fields: readonly { readonly name: string; readonly type: TypeTree }[] };

/** Takes apart a type as DuckDB prints it. A struct's field names keep their quotes. */
export function parseType(type: string): TypeTree {
  const list = /^(.*)\[\d*\]$/s.exec(type)?.[1];
  if (list !== undefined) return { kind: "list", item: parseType(list) };
  const [, nesting, inside = ""] = /^(MAP|STRUCT)\((.*)\)$/s.exec(type) ?? [];
  if (nesting === undefined) return { kind: "scalar", name: type };
  const parts = splitAtCommas(inside);
  if (nesting === "MAP") return { kind: "map", key: parseType(parts[0] ?? ""), value: parseType(parts[1] ?? "") };
  const fields = parts.map((part) => {
    const [, name = "", fieldType = part] = /^("(?:[^"]|"")*"|\S+) (.*)$/s.exec(part) ?? [];
    return { name, type: parseType(fieldType) };
  });
  return { kind: "struct", fields };
}

function splitAtCommas(text: string): string[] {
  const parts = [""];
  let depth = 0;
  for (const [token] of text.matchAll(/"[^"]*"|'[^']*'|./gs)) {
    if (token === "(") depth++;
    if (token === ")") depth--;
    if (token === "," && depth === 0) parts.push("");
    else parts[parts.length - 1] += token;
  }
  return parts.map((part) => part.trim());
}

/** The same type with every scalar in it, however deeply nested, replaced. */
export function mapScalars(type: string, replace: (scalar: string) => string): string {
  const print = (tree: TypeTree): string => {
    switch (tree.kind) {
      case "scalar":
        return replace(tree.name);
      case "list":
        return `${print(tree.item)}[]`;
      case "map":
        return `MAP(${print(tree.key)}, ${print(tree.value)})`;
      case "struct":
        return `STRUCT(${tree.fields.map((field) => `${field.name} ${print(field.type)}`).join(", ")})`;
    }
  };
  return print(parseType(type));
}
