import { assertDefined } from "../base/collections.js";
import type { Database } from "./database.js";
import { descendants, parseQuery, replaceNodes, type Syntax } from "./syntax.js";

/*
 * DuckDB's as-of join may give a match to a row whose time, or any key but the first, is null. So each comparison gets
 * a guard: an equality that is never null, and fails where an operand is. Guards come first in ON, since DuckDB's
 * optimizer takes the operands of an earlier comparison for not null.
 */

const NEEDS_GUARD = /^COMPARE_(EQUAL|LESSTHAN|GREATERTHAN)/;

export function asOfGuard(a: string, b: string): string {
  return `(CASE WHEN ${a} IS NOT NULL THEN 0 ELSE 1 END) = (CASE WHEN ${b} IS NOT NULL THEN 0 ELSE 2 END)`;
}

function termsOf({ ref_type, condition }: Syntax): readonly Syntax[] {
  if (ref_type !== "ASOF" || !condition) return [];
  return condition.type === "CONJUNCTION_AND" ? (condition.children ?? []) : [condition];
}

/** For SQL that is left to DuckDB. Gives the tree itself if it has no as-of join with an ON. */
export async function withAsOfGuards(tree: Syntax, database: Database): Promise<Syntax> {
  if (!descendants(tree).some((node) => termsOf(node).length > 0)) return tree;
  const [guard, and] = (await parseQuery(database, `SELECT ${asOfGuard("a", "b")}, a AND b`)).select_list ?? [];
  const guardOf = ({ left, right }: Syntax): Syntax =>
    replaceNodes(assertDefined(guard), ({ column_names }) => column_names && (column_names[0] === "a" ? left : right));
  const guarded = (join: Syntax): Syntax | undefined => {
    const terms = termsOf(join);
    if (terms.length === 0) return undefined;
    const guards = terms.filter(({ type = "" }) => NEEDS_GUARD.test(type)).map(guardOf);
    const condition = { ...and, children: [...guards, ...terms] };
    return { ...join, left: replaceNodes(join.left, guarded), right: replaceNodes(join.right, guarded), condition };
  };
  return replaceNodes(tree, guarded);
}
