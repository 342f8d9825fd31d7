import { writeFile } from "node:fs/promises";
import type { Database } from "../sql/database.js";
import type { Bounds } from "../sql/pruning.js";
import { literal } from "../sql/text.js";

/** The items whose bounds on a column take in one of some values. `values` is a query for a column `value`. */
export async function mayHold<T>(
  database: Database,
  values: string,
  type: string,
  items: readonly T[],
  boundsOf: (item: T) => Bounds | undefined,
): Promise<T[]> {
  if (items.length === 0) return [];
  const path = database.newPath();
  await writeFile(path, items.map((item, index) => JSON.stringify({ index, ...boundsOf(item) })).join("\n"));
  const columns = "{index: 'INTEGER', min: 'VARCHAR', max: 'VARCHAR', allNull: 'BOOLEAN'}";
  const bounds = `SELECT index, allNull, TRY_CAST(min AS ${type}) AS low, TRY_CAST(max AS ${type}) AS high
    FROM read_ndjson(${literal(path)}, columns = ${columns})`;
  // The first value from an item's lower bound on is the one that decides.
  const kept = await database.rows<{ index: number }>(
    `SELECT index FROM (${bounds}) ASOF LEFT JOIN (FROM (${values}) WHERE value NOTNULL) ON low <= value
    WHERE allNull IS NOT true AND (low ISNULL OR high ISNULL OR value <= high) ORDER BY index`,
  );
  return kept.map(({ index }) => items[index] as T);
}
