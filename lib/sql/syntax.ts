import { JobError } from "../base/errors.js";
import type { Database } from "./database.js";
import { literal } from "./text.js";

/** A node of DuckDB's own syntax tree, with the fields that Shoal looks at. */
export interface Syntax {
  readonly class?: string;
  readonly type?: string;
  readonly column_names?: readonly string[];
  readonly function_name?: string;
  readonly table_name?: string;
  readonly alias?: string;
  readonly ref_type?: string;
  readonly using_columns?: readonly string[];
  readonly column_name_alias?: readonly string[];
  readonly is_operator?: boolean;
  readonly children?: readonly Syntax[];
  readonly left?: Syntax;
  readonly right?: Syntax;
  readonly input?: Syntax;
  readonly lower?: Syntax;
  readonly upper?: Syntax;
  readonly value?: { readonly type?: { readonly id: string } };
  readonly select_list?: readonly Syntax[];
}

interface Parsed {
  readonly error_message?: string;
  readonly statements?: readonly { readonly node: Syntax }[];
}

// The tree holds 64-bit integers, which JSON.parse would round, so they travel as marked strings.
const LONG_INTEGER = /"(?:[^"\\]|\\.)*"|(?<=[:,[])(-?\d{16,})(?=[,\]}])/g;
const MARKED_INTEGER = /\{"\$integer":"(-?\d+)"\}/g;

export async function parseQuery(database: Database, query: string): Promise<Syntax> {
  const json = await database.value<string>(`SELECT json_serialize_sql(${literal(query)})`);
  const parsed: Parsed = JSON.parse(json.replace(LONG_INTEGER, (all, long) => (long ? `{"$integer":"${long}"}` : all)));
  const [statement, ...others] = parsed.statements ?? [];
  if (statement && others.length === 0) return statement.node;
  const problem = parsed.error_message ?? "";
  throw new JobError(problem === "" || problem.startsWith("Only SELECT") ? "expected one SELECT statement" : problem);
}

/** The text of an expression that was found in `query`. */
export async function printExpression(database: Database, query: Syntax, expression: Syntax): Promise<string> {
  const node = { ...query, select_list: [expression] };
  const json = JSON.stringify({ error: false, statements: [{ node }] }).replace(MARKED_INTEGER, "$1");
  return (await database.value<string>(`SELECT json_deserialize_sql(${literal(json)})`)).slice("SELECT ".length);
}

export function* descendants(tree: object): Generator<Syntax> {
  if (!Array.isArray(tree)) yield tree;
  for (const child of Object.values(tree)) {
    if (typeof child === "object" && child !== null) yield* descendants(child);
  }
}

/** Every name that may be a column's: of `a.b`, either part may be. */
export function mentionedNames(tree: Syntax): Set<string> {
  return new Set([...descendants(tree)].flatMap((node) => node.column_names ?? []).map((name) => name.toLowerCase()));
}
