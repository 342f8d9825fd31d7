import { JobError } from "../base/errors.js";
import { type Sql, sqlText } from "../plan/unresolved.js";
import { repeatedName } from "../sql/schema.js";
import { Dataset } from "./dataset.js";
import { isSql } from "./sql.js";

/**
 * The rows of one SELECT. It reads the datasets by the names given, and otherwise the lake's tables.
 *
 * @example
 * query(sql`SELECT shop, sum(price) AS revenue FROM sales GROUP BY shop`, { sales: readFiles(input) })
 */
export function query(select: Sql, datasets: Readonly<Record<string, Dataset>> = {}): Dataset {
  if (!isSql(select)) throw new JobError("a query is written in the sql tag: query(sql`SELECT ...`)");
  const repeated = repeatedName(Object.keys(datasets).map((name) => ({ name })));
  if (repeated !== undefined) throw new JobError(`two of a query's datasets are named "${repeated}"`);
  const tables = Object.entries(datasets).map(([name, rows]) => [name, Dataset.nodeOf(rows, `"${name}"`)] as const);
  return new Dataset({ kind: "query", text: sqlText(select), tables, readsFiles: true });
}
