import { identifier } from "../sql/text.js";

/** A query, with the tables that it names defined before it. */
export function withTables(tables: readonly (readonly [name: string, query: string])[], query: string): string {
  const definitions = tables.map(([name, rows]) => `${identifier(name)} AS (${rows})`);
  return `${definitions.length > 0 ? `WITH ${definitions.join(", ")} ` : ""}FROM (${query}\n)`;
}
