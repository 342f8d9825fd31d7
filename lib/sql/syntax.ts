import { JobError } from "../base/errors.js";
import type { Database } from "./database.js";
import { requireFewValues } from "./limits.js";
import { literal } from "./text.js";

/** A 64-bit integer that a JavaScript number might round. */
export type Integer = number | { readonly $integer: string };

export interface SyntaxType {
  readonly id: string;
  readonly type_info?: { readonly width?: number; readonly scale?: number } | null;
}

export interface SyntaxValue {
  readonly type: SyntaxType;
  readonly is_null: boolean;
  readonly value?: string | boolean | Integer | { readonly upper: Integer; readonly lower: Integer };
}

export interface SyntaxOrder {
  readonly type: string;
  readonly null_order: string;
  readonly expression: Syntax;
}

export interface SyntaxCte {
  readonly key: string;
  readonly value: {
    readonly aliases: readonly string[];
    readonly query: { readonly node: Syntax };
    readonly materialized: string;
    /** Of `USING KEY`. */
    readonly key_targets?: readonly Syntax[];
  };
}

/** A node of DuckDB's own syntax tree, with the fields that Shoal looks at: an expression, a table or a query. */
export interface Syntax {
  readonly class?: string;
  readonly type?: string;
  readonly alias?: string;
  /** In bytes of the text. */
  readonly query_location?: Integer;
  readonly left?: Syntax;
  readonly right?: Syntax;

  // Expressions.
  readonly column_names?: readonly string[];
  readonly value?: SyntaxValue;
  readonly child?: Syntax | null;
  readonly children?: readonly Syntax[];
  readonly cast_type?: SyntaxType;
  readonly try_cast?: boolean;
  readonly collation?: string;
  readonly input?: Syntax;
  readonly lower?: Syntax;
  readonly upper?: Syntax;
  readonly case_checks?: readonly { readonly when_expr: Syntax; readonly then_expr: Syntax }[];
  readonly else_expr?: Syntax;
  readonly lhs?: Syntax;
  readonly expr?: Syntax | null;
  readonly index?: number;
  readonly subquery?: { readonly node: Syntax };
  readonly subquery_type?: string;
  readonly comparison_type?: string;

  // Functions, aggregates and windows.
  readonly function_name?: string;
  readonly catalog?: string;
  readonly schema?: string;
  readonly distinct?: boolean;
  readonly export_state?: boolean;
  readonly filter?: Syntax | null;
  readonly order_bys?: { readonly orders: readonly SyntaxOrder[] };
  readonly filter_expr?: Syntax | null;
  readonly arg_orders?: readonly SyntaxOrder[];
  readonly partitions?: readonly Syntax[];
  readonly orders?: readonly SyntaxOrder[];
  readonly start?: string;
  readonly end?: string;
  readonly start_expr?: Syntax | null;
  readonly end_expr?: Syntax | null;
  readonly offset_expr?: Syntax | null;
  readonly default_expr?: Syntax | null;
  readonly ignore_nulls?: boolean;
  readonly exclude_clause?: string;

  // Stars.
  readonly columns?: boolean;
  readonly relation_name?: string;
  readonly exclude_list?: readonly string[];
  readonly qualified_exclude_list?: readonly { readonly table: string; readonly column: string }[];
  readonly replace_list?: readonly { readonly key: string; readonly value: Syntax }[];
  readonly rename_list?: readonly {
    readonly key: { readonly table: string; readonly column: string };
    readonly value: string;
  }[];

  // Tables.
  readonly table_name?: string;
  readonly schema_name?: string;
  readonly catalog_name?: string;
  readonly column_name_alias?: readonly string[];
  readonly at_clause?: object | null;
  readonly sample?: object | null;
  readonly join_type?: string;
  readonly ref_type?: string;
  readonly condition?: Syntax | null;
  readonly using_columns?: readonly string[];
  readonly function?: Syntax;
  readonly with_ordinality?: string;
  readonly values?: readonly (readonly Syntax[])[];
  readonly source?: Syntax;
  readonly aggregates?: readonly Syntax[];
  readonly groups?: readonly string[];
  readonly unpivot_names?: readonly string[];
  readonly pivots?: readonly {
    readonly pivot_expressions: readonly Syntax[];
    readonly entries: readonly { readonly values: readonly SyntaxValue[] }[];
  }[];

  // Queries, and their modifiers.
  readonly cte_map?: { readonly map: readonly SyntaxCte[] };
  readonly cte_name?: string;
  readonly select_list?: readonly Syntax[];
  readonly from_table?: Syntax;
  readonly where_clause?: Syntax | null;
  readonly group_expressions?: readonly Syntax[];
  readonly group_sets?: readonly (readonly number[])[];
  readonly aggregate_handling?: string;
  readonly having?: Syntax | null;
  readonly qualify?: Syntax | null;
  readonly setop_type?: string;
  readonly setop_all?: boolean;
  readonly modifiers?: readonly Syntax[];
  readonly distinct_on_targets?: readonly Syntax[];
  readonly limit?: Syntax | null;
  readonly offset?: Syntax | null;
}

interface Parsed {
  readonly error_message?: string;
  readonly position?: string;
  readonly statements?: readonly { readonly node: Syntax }[];
}

/** A fault at some place in SQL text. */
export class SqlError extends JobError {
  constructor(
    message: string,
    /** In UTF-16 units of the text, as JavaScript counts. */
    readonly offset?: number,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

// The tree holds 64-bit integers, which JSON.parse would round, so they travel as marked strings.
const LONG_INTEGER = /"(?:[^"\\]|\\.)*"|(?<=[:,[])(-?\d{16,})(?=[,\]}])/g;
const MARKED_INTEGER = /\{"\$integer":"(-?[\d.]+)"\}/g;

export function bigIntOf(integer: Integer): bigint {
  return BigInt(typeof integer === "number" ? integer : integer.$integer);
}

/** DuckDB counts bytes. */
export function offsetOfByte(text: string, byte: number): number {
  return Buffer.from(text).subarray(0, byte).toString().length;
}

export async function parseQuery(database: Database, query: string): Promise<Syntax> {
  requireFewValues(query);
  return treeOf(await database.value<string>(`SELECT json_serialize_sql(${literal(query)})`), query);
}

/** The same for many, in one call of DuckDB. */
export async function parseQueries(database: Database, queries: readonly string[]): Promise<Syntax[]> {
  for (const query of queries) requireFewValues(query);
  const rows = await database.rows<{ json: string; query: string }>(
    `SELECT json_serialize_sql(query) AS json, query FROM unnest(${literal(queries)}::VARCHAR[]) AS queries(query)`,
  );
  return rows.map(({ json, query }) => treeOf(json, query));
}

function treeOf(json: string, query: string): Syntax {
  const parsed: Parsed = JSON.parse(
    json
      .replace(LONG_INTEGER, (all, long) => (long ? `{"$integer":"${long}"}` : all))
      // A literal such as 1e400, which JSON has no word for.
      .replace(/(?<=[^\\]"is_null":false,"value":-?)Infinity/g, "1e999"),
  );
  const [statement, ...others] = parsed.statements ?? [];
  if (statement && others.length === 0) return statement.node;
  const { error_message: problem = "", position } = parsed;
  if (problem === "" || problem.startsWith("Only SELECT")) throw new JobError("expected one SELECT statement");
  // The parser alone counts characters.
  throw new SqlError(
    // Users cannot change DuckDB's settings.
    problem.replace(/\. Use "SET .*/s, ""),
    position === undefined ? undefined : [...query].slice(0, Number(position)).join("").length,
  );
}

/** A SELECT with just these parts. */
export function selectNode(parts: Syntax): Syntax {
  return {
    type: "SELECT_NODE",
    modifiers: [],
    cte_map: { map: [] },
    select_list: [
      { class: "STAR", type: "STAR", relation_name: "", exclude_list: [], replace_list: [], columns: false },
    ],
    from_table: { type: "EMPTY" },
    group_expressions: [],
    group_sets: [],
    aggregate_handling: "STANDARD_HANDLING",
    ...parts,
  };
}

export function constantNode(value: SyntaxValue): Syntax {
  return { class: "CONSTANT", type: "VALUE_CONSTANT", value };
}

export function castNode(child: Syntax, type: SyntaxType): Syntax {
  return { class: "CAST", type: "OPERATOR_CAST", child, cast_type: type, try_cast: false };
}

/** DuckDB prints a cross join as a comma, which binds more loosely than a join beside it. So it becomes ON true. */
function withCrossJoinsGrouped(tree: Syntax): Syntax {
  if (!descendants(tree).some((node) => node.type === "JOIN" && node.ref_type !== "CROSS")) return tree;
  const condition = constantNode({ type: { id: "BOOLEAN" }, is_null: false, value: true });
  const grouped = (node: Syntax): Syntax | undefined =>
    node.type === "JOIN" && node.ref_type === "CROSS"
      ? replaceNodes({ ...node, ref_type: "REGULAR", condition }, grouped)
      : undefined;
  return replaceNodes(tree, grouped);
}

/** DuckDB's text for a query. */
export function printQuery(database: Database, node: Syntax): Promise<string> {
  return deserialize(database, withCrossJoinsGrouped(node));
}

function deserialize(database: Database, node: Syntax): Promise<string> {
  const json = JSON.stringify({ error: false, statements: [{ node }] }, (key, part) =>
    key === "sample_size" ? keepPoint(part) : (keepDouble(part) ?? part),
  );
  return database.value<string>(`SELECT json_deserialize_sql(${literal(json.replace(MARKED_INTEGER, "$1"))})`);
}

/** DuckDB would print the double `1e-1` as `0.1`, which is a decimal. */
function keepDouble(node: Syntax | null): Syntax | undefined {
  if (node?.class !== "CONSTANT" || node.value?.type.id !== "DOUBLE") return undefined;
  const digits = constantNode({ type: { id: "VARCHAR" }, is_null: false, value: String(doubleOf(node.value)) });
  return { ...castNode(digits, node.value.type), alias: node.alias };
}

/** DuckDB reads a percentage back only if it has a decimal point. */
function keepPoint(size: SyntaxValue): object {
  const isWhole = size.type.id === "DOUBLE" && Number.isInteger(size.value);
  return isWhole ? { ...size, value: { $integer: `${size.value}.0` } } : size;
}

export function doubleOf({ value }: SyntaxValue): number {
  return Number(typeof value === "object" && "$integer" in value ? value.$integer : value);
}

/** DuckDB's text for an expression, which is also its name for a column that has no other. */
export async function printSyntax(database: Database, expression: Syntax): Promise<string> {
  return (await deserialize(database, selectNode({ select_list: [expression] }))).slice("SELECT ".length);
}

export function descendants(tree: object): Syntax[] {
  const found: Syntax[] = [];
  const visit = (part: object): void => {
    if (!Array.isArray(part)) found.push(part);
    for (const child of Object.values(part)) if (typeof child === "object" && child !== null) visit(child);
  };
  visit(tree);
  return found;
}

/** A copy in which the outermost nodes for which `replacement` gives one are replaced. */
export function replaceNodes<Tree>(tree: Tree, replacement: (node: Syntax) => Syntax | undefined): Tree {
  if (typeof tree !== "object" || tree === null) return tree;
  if (Array.isArray(tree)) return tree.map((item) => replaceNodes(item, replacement)) as Tree;
  const parts = (): [string, unknown][] =>
    Object.entries(tree).map(([key, part]) => [key, replaceNodes(part, replacement)]);
  return (replacement(tree) ?? Object.fromEntries(parts())) as Tree;
}

/** Every name that may be a column's: of `a.b`, either part may be, and so may the `a` of `a.lower()`. */
export function mentionedNames(tree: Syntax): Set<string> {
  const names = descendants(tree).flatMap((node) => [
    ...(node.column_names ?? []),
    ...(node.using_columns ?? []),
    ...(node.class === "FUNCTION" ? [node.schema ?? "", node.catalog ?? ""] : []),
  ]);
  return new Set(names.map((name) => name.toLowerCase()));
}
