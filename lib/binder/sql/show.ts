import type { NodeOf } from "../../plan/unresolved.js";
import { literal } from "../../sql/text.js";
import { isOneOf, tokenize } from "../../sql/tokens.js";
import type { Storage } from "../../storage/storage.js";
import { allTablesIn } from "../../tables/load.js";

/** Makes a SELECT of `SHOW TABLES`, which to DuckDB would mean its own. Any other query stays as it is. */
export async function withTablesListed(node: NodeOf<"query">, lake: Storage): Promise<NodeOf<"query">> {
  if (!/\bshow\b/i.test(node.text)) return node;
  const [first, second, ...rest] = tokenize(node.text);
  if (!isOneOf(first, "SHOW") || !isOneOf(second, "TABLES") || !rest.every((token) => isOneOf(token, ";"))) return node;
  const names = (await allTablesIn(lake)).map(({ table }) => table);
  return { ...node, text: `SELECT unnest(${literal(names)}::VARCHAR[]) AS name` };
}
