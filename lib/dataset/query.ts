import { JobError } from "../base/errors.js";
import { type Sql, sqlText } from "../plan/unresolved.js";
import { repeatedName } from "../sql/schema.js";
import { Dataset } from "./dataset.js";
import { isSql } from "./sql.js";
import type { AnyRow } from "./types/row.js";

/**
 * The rows of one SELECT. It reads the datasets by the names given, and otherwise the lake's tables.
 * `Row` is the type of its rows, which the compiler takes on trust.
 *
 * @example
 * query<{ shop: string }>(sql`SELECT shop FROM sales GROUP BY shop HAVING sum(price) > ${100}`, { sales })
 */
export function query<Row = AnyRow>(
  select: Sql,
  datasets: Readonly<Record<string, Dataset>> = {},
): Dataset<NoInfer<Row>> {
  if (!isSql(select)) throw new JobError("a query is written in the sql tag: query(sql`SELECT ...`)");
  const repeated = repeatedName(Object.keys(datasets).map((name) => ({ name })));
  if (repeated !== undefined) throw new JobError(`two of a query's datasets are named "${repeated}"`);
  const tables = Object.entries(datasets).map(([name, rows]) => [name, Dataset.nodeOf(rows, `"${name}"`)] as const);
  return new Dataset({ kind: "query", text: sqlText(select), tables, readsFiles: true });
}
