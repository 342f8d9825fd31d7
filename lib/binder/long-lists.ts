// DuckDB's syntax tree takes kilobytes for each value, so a long list of an IN is kept away from its parser.
import type { Expression } from "../plan/expression.js";
import type { Sql } from "../plan/unresolved.js";
import { requireFewValues } from "../sql/limits.js";
import { HIDDEN } from "../sql/schema.js";

/** In characters. */
const LONG = 4096;
/** Text or a whole number, as the `sql` tag writes it, and what follows it in a list. */
const ITEM = /('[^']*(?:''[^']*)*'|\d{1,18}|\(-\d{1,18}\))(?:, |\]$)/gy;
const MOST_INTEGER = 2 ** 31 - 1;

/** The text of an expression, with a name in the place of each long list that was interpolated after IN. */
export function withoutLongLists({ parts }: Sql): { text: string; lists: ReadonlyMap<string, Expression> } {
  const lists = new Map<string, Expression>();
  let text = "";
  for (const part of parts) {
    const items = part.length > LONG && /\bIN\s+$/i.test(text) ? itemsOf(part) : undefined;
    const name = `${HIDDEN}list${lists.size}`;
    if (items) lists.set(name, { kind: "call", name: "list_value", args: items });
    text += items ? name : part;
  }
  return { text, lists };
}

/** Nothing unless the text is a list of nothing but such items. */
function itemsOf(list: string): Expression[] | undefined {
  if (!list.startsWith("[")) return undefined;
  requireFewValues(list);
  const items: Expression[] = [];
  let isClosed = false;
  for (const [match, sql = ""] of list.slice(1).matchAll(ITEM)) {
    items.push({ kind: "literal", sql, type: typeOf(sql) });
    isClosed = match.endsWith("]");
  }
  return isClosed ? items : undefined;
}

function typeOf(item: string): string {
  if (item.startsWith("'")) return "VARCHAR";
  return Number(item.replace(/\D/g, "")) > MOST_INTEGER ? "BIGINT" : "INTEGER";
}
