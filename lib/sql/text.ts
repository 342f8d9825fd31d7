import { identifier } from "./quoting.js";
import { type Column, HIDDEN, type Schema } from "./schema.js";
import { parseType, printType, someType, type TypeTree } from "./type-tree.js";

export { identifier, literal, type Value } from "./quoting.js";

/** To any type as DuckDB prints it, even one that it cannot parse. */
export function cast(sql: string, type: string): string {
  const tree = parseType(type);
  return isUnparseable(tree) ? `cast_to_type(${sql}, ${exampleOf(tree)})` : `CAST(${sql} AS ${type})`;
}

/** DuckDB parses no tuple, and only those coordinate systems that it knows. */
function isUnparseable(tree: TypeTree): boolean {
  return someType(tree, (inner) => inner.kind === "tuple" || crsOf(inner) !== undefined);
}

/** As a literal. */
function crsOf(tree: TypeTree): string | undefined {
  return tree.kind === "scalar" ? /^GEOMETRY\(('.*')\)$/s.exec(tree.name)?.[1] : undefined;
}

/** An expression of this type. It is never evaluated. */
function exampleOf(tree: TypeTree): string {
  const crs = crsOf(tree);
  if (crs !== undefined) return `st_setcrs('POINT EMPTY'::GEOMETRY, ${crs})`;
  if (tree.kind === "scalar" || tree.kind === "enum" || !isUnparseable(tree)) return `CAST(NULL AS ${printType(tree)})`;
  switch (tree.kind) {
    case "tuple":
      return `row(${tree.items.map(exampleOf).join(", ")})`;
    case "list": {
      const items = Array<string>(tree.length ?? 1).fill(exampleOf(tree.item));
      return `${tree.length ? "array_value" : "list_value"}(${items.join(", ")})`;
    }
    case "map":
      return `map([${exampleOf(tree.key)}], [${exampleOf(tree.value)}])`;
    case "struct":
    case "union": {
      const fields = tree.fields.map(({ name, type }) => `${identifier(name)} := ${exampleOf(type)}`);
      return `${tree.kind === "struct" ? "struct_pack" : "union_value"}(${fields.join(", ")})`;
    }
  }
}

export function named(sql: string, name: string): string {
  return `${sql} AS ${identifier(name)}`;
}

/** A query must select something, even where only its number of rows matters. */
export function selectList(items: readonly string[]): string {
  return items.length > 0 ? items.join(", ") : named("true", `${HIDDEN}row`);
}

export function columnList(columns: readonly Pick<Column, "name">[]): string {
  return selectList(columns.map((column) => identifier(column.name)));
}

/** Selects each column as its type, from the expression that `valueFor` gives. */
export function typedList(columns: Schema, valueFor: (column: Column) => string): string {
  return selectList(columns.map((column) => named(cast(valueFor(column), column.type), column.name)));
}

export function emptyQuery(schema: Schema): string {
  return `SELECT ${typedList(schema, () => "NULL")} WHERE false`;
}

/** The rows of each query in turn. Halved at each level, because DuckDB limits how deep a query may nest. */
export function unionAll(queries: readonly string[]): string {
  if (queries.length <= 1) return queries.join("");
  const middle = queries.length >> 1;
  return `(${unionAll(queries.slice(0, middle))}) UNION ALL (${unionAll(queries.slice(middle))})`;
}

/** `values[i]`, where `bounds[i - 1] <= key < bounds[i]`, found by binary search. */
export function rangeLookup(key: string, bounds: readonly string[], values: readonly string[]): string {
  if (bounds.length === 0) return values.join("");
  const middle = bounds.length >> 1;
  const below = rangeLookup(key, bounds.slice(0, middle), values.slice(0, middle + 1));
  const above = rangeLookup(key, bounds.slice(middle + 1), values.slice(middle + 1));
  return `CASE WHEN ${key} < ${bounds[middle]} THEN ${below} ELSE ${above} END`;
}
