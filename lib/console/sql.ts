import { JobError } from "../base/errors.js";
import { located } from "../binder/sql/errors.js";
import { withReader } from "../lake/reading.js";
import { exposeTables } from "../planner/query.js";
import { withPivotValues } from "../sql/pivot-values.js";
import { descendants, parseQuery, SqlError } from "../sql/syntax.js";
import { literal } from "../sql/text.js";
import type { Stores } from "../storage/stores.js";
import type { Workspace } from "../storage/workspace.js";
import { requireTable } from "../tables/load.js";
import type { Rows } from "./api.js";
import { someRows } from "./rows.js";

const MOST_ROWS = 1000;
/**
 * The table functions that only make rows from their arguments. Others read files, run text as SQL, or change settings.
 */
const TABLE_FUNCTIONS = ["generate_series", "json_each", "json_tree", "range", "unnest"];

/** Runs one SELECT that reads nothing but the lake's tables. The engine's own sandbox lies behind this check. */
export function answerQuery(stores: Stores, query: string): Promise<Rows> {
  return withReader(stores, async (workspace) => {
    // The queries that find a PIVOT's values are run too.
    const listed = await withPivotValues(query, (values) => requireOnlyTables(values, workspace).then(() => ["?"]));
    await requireOnlyTables(listed, workspace);
    const text = await exposeTables(query, workspace);
    return someRows(workspace.database, `FROM query(${literal(text)})`, MOST_ROWS);
  });
}

async function requireOnlyTables(query: string, { database, stores }: Workspace): Promise<void> {
  const tree = await parseQuery(database, query).catch((error) => {
    throw error instanceof SqlError ? located(error, query) : error;
  });
  const nodes = descendants(tree);
  const own = new Set(nodes.flatMap(({ cte_map }) => cte_map?.map.map(({ key }) => key.toLowerCase()) ?? []));
  // Outside its WITH, or within its own definition, such a name would mean DuckDB's view.
  for (const view of await database.value<string[]>("SELECT list(view_name) FROM duckdb_views()")) own.delete(view);
  for (const { type, table_name: table = "", schema_name: schema, function: called } of nodes) {
    if (type === "TABLE_FUNCTION" && !TABLE_FUNCTIONS.includes(called?.function_name ?? ""))
      throw new JobError(`only the lake's tables can be read here, and not ${called?.function_name}()`);
    if (type !== "BASE_TABLE") continue;
    if (schema || !/^\w+$/.test(table)) throw new JobError(`only the lake's tables can be read here, by their names`);
    if (!own.has(table.toLowerCase())) await requireTable(stores.lake, table.toLowerCase());
  }
}
