import { fieldAt, mapParts } from "../sql/nested-values.js";
import { cast, identifier, literal } from "../sql/text.js";
import {
  castableType,
  type Field,
  parseType,
  printType,
  scalar,
  someType,
  type TypeTree,
  transformType,
} from "../sql/type-tree.js";

/*
 * DuckDB's Parquet writer rounds some types and refuses others, and its tables hold no tuples. Such values are encoded
 * as plain ones, wherever they are nested, and decoded when they are read.
 */

type Direction = "encode" | "decode";
type Codec = Readonly<Record<Direction, (sql: string) => string>>;

const NULL_TYPE = '"NULL"';

const through = (type: string, plain: string): Codec => ({
  encode: (sql) => cast(sql, plain),
  decode: (sql) => cast(sql, type),
});

/** By the type's name, less any parameters. */
const CODECS: Readonly<Record<string, Codec>> = {
  ...Object.fromEntries(
    ["HUGEINT", "UHUGEINT", "BIGNUM", "BIT", "TIME WITH TIME ZONE"].map((type) => [type, through(type, "VARCHAR")]),
  ),
  TIMESTAMP_S: through("TIMESTAMP_S", "TIMESTAMP"),
  // Not as text, which DuckDB cannot parse for the longest.
  INTERVAL: {
    encode: (sql) =>
      `{months: year(${sql}) * 12 + month(${sql}), days: day(${sql}),
        micros: hour(${sql}) * 3600000000 + minute(${sql}) * 60000000 + microsecond(${sql})}`,
    decode: (sql) =>
      `(to_months(${fieldAt(sql, 0)}::INT) + to_days(${fieldAt(sql, 1)}::INT) + to_microseconds(${fieldAt(sql, 2)}))`,
  },
  GEOMETRY: { encode: (sql) => `st_aswkb(${sql})`, decode: (sql) => `st_geomfromwkb(${sql})` },
  VARIANT: {
    encode: (sql) => cast(`variant_to_parquet_variant(${sql})`, "STRUCT(metadata BLOB, value BLOB)"),
    decode: (sql) => `variant_bytes_to_variant(${fieldAt(sql, 0)} || ${fieldAt(sql, 1)})`,
  },
  [NULL_TYPE]: { encode: () => "NULL::BOOLEAN", decode: () => "NULL" },
};

function codecOf(tree: TypeTree): Codec | undefined {
  return tree.kind === "scalar" ? CODECS[tree.name.replace(/\(.*/s, "")] : undefined;
}

/** A value of this type, as one that Parquet and DuckDB's tables hold exactly. */
export function encode(sql: string, type: string): string {
  const tree = plainShape(type);
  return convert(isPlain(parseType(type)) ? sql : cast(sql, withoutNullType(tree)), tree, "encode", 0);
}

export function decode(sql: string, type: string): string {
  return cast(convert(sql, plainShape(type), "decode", 0), type);
}

/** Whether a table would refuse the type, or change it. */
export function needsEncodingInTable(type: TypeTree): boolean {
  return someType(type, (tree) => tree.kind === "tuple" || (tree.kind === "scalar" && tree.name === NULL_TYPE));
}

function isPlain(type: TypeTree): boolean {
  return !someType(type, (tree) => ["tuple", "union"].includes(tree.kind) || isArray(tree) || !!codecOf(tree));
}

const isArray = (tree: TypeTree): boolean => tree.kind === "list" && tree.length !== undefined;

/** With structs for tuples, and lists for arrays, which CASE cannot give. */
function plainShape(type: string): TypeTree {
  return transformType(parseType(castableType(type)), (tree) =>
    tree.kind === "list" ? { kind: "list", item: tree.item } : tree,
  );
}

function withoutNullType(type: TypeTree): string {
  return printType(
    transformType(type, (tree) => (tree.kind === "scalar" && tree.name === NULL_TYPE ? scalar("BOOLEAN") : tree)),
  );
}

function convert(sql: string, tree: TypeTree, direction: Direction, depth: number): string {
  if (isPlain(tree)) return sql;
  const inner = (value: string, type: TypeTree): string => convert(value, type, direction, depth + 1);
  switch (tree.kind) {
    case "list":
    case "struct":
      return mapParts(sql, tree, depth, inner);
    case "map": {
      const fields = [
        { name: "key", type: tree.key },
        { name: "value", type: tree.value },
      ];
      const each = (list: string): string =>
        mapParts(list, { kind: "list", item: { kind: "struct", fields } }, depth, inner);
      return direction === "encode" ? each(`map_entries(${sql})`) : `map_from_entries(${each(sql)})`;
    }
    case "union":
      return (direction === "encode" ? encodeUnion : decodeUnion)(sql, tree.fields, inner);
    default:
      return codecOf(tree)?.[direction](sql) ?? sql;
  }
}

type Convert = (sql: string, type: TypeTree) => string;

/** As a struct of its tag and all its members. */
function encodeUnion(sql: string, fields: readonly Field[], inner: Convert): string {
  const members = fields.map(
    ({ name, type }, at) => `v${at}: ${inner(`union_extract(${sql}, ${literal(name)})`, type)}`,
  );
  return `{tag: union_tag(${sql})::VARCHAR, ${members.join(", ")}}`;
}

function decodeUnion(sql: string, fields: readonly Field[], inner: Convert): string {
  const cases = fields.map(({ name, type }, at) => {
    const member = `union_value(${identifier(name)} := ${inner(fieldAt(sql, at + 1), type)})`;
    return `WHEN ${literal(name)} THEN ${cast(member, printType({ kind: "union", fields }))}`;
  });
  return `CASE ${fieldAt(sql, 0)} ${cases.join(" ")} END`;
}
