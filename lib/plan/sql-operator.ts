/** In SQL that DuckDB has printed, which has no comments. */
const TOKEN = /'[^']*'|"[^"]*"|\w+/g;

/**
 * A query with a subquery in place of each of these names. They are not CTEs, over which DuckDB refuses some joins in a
 * correlated subquery.
 */
export function withTables(tables: readonly (readonly [name: string, query: string])[], query: string): string {
  const subqueries = new Map(tables.map(([name, rows]) => [name, `(${rows})`]));
  return `FROM (${query.replace(TOKEN, (token) => subqueries.get(token) ?? token)}\n)`;
}
