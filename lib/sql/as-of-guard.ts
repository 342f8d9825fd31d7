import { assertDefined } from "../base/collections.js";
import type { Database } from "./database.js";
import { descendants, parseQuery, replaceNodes, type Syntax } from "./syntax.js";

const GUARDED = "SELECT (CASE WHEN a NOTNULL THEN true END) = (CASE WHEN b NOTNULL THEN true END) AND written";
const INEQUALITY = /^COMPARE_(LESS|GREATER)THAN/;

function inequalityOf({ ref_type, condition }: Syntax): Syntax | undefined {
  if (ref_type !== "ASOF" || !condition) return undefined;
  const terms = condition.type === "CONJUNCTION_AND" ? (condition.children ?? []) : [condition];
  return terms.find(({ type = "" }) => INEQUALITY.test(type));
}

/**
 * DuckDB's as-of join gives a match to a row whose time is null. For SQL that is left to DuckDB, this puts an equality
 * that such a row fails at the start of each ON. Gives the tree itself if it has no such join.
 */
export async function withAsOfGuards(tree: Syntax, database: Database): Promise<Syntax> {
  if (!descendants(tree).some(inequalityOf)) return tree;
  const template = assertDefined((await parseQuery(database, GUARDED)).select_list?.[0]);
  const guarded = (join: Syntax): Syntax | undefined => {
    const inequality = inequalityOf(join);
    if (!inequality) return undefined;
    const parts = { a: inequality.left, b: inequality.right, written: assertDefined(join.condition) };
    const condition = replaceNodes(template, ({ column_names }) => parts[column_names?.[0] as keyof typeof parts]);
    return { ...join, left: replaceNodes(join.left, guarded), right: replaceNodes(join.right, guarded), condition };
  };
  return replaceNodes(tree, guarded);
}
