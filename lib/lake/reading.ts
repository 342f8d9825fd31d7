import { availableParallelism } from "node:os";
import pMap from "p-map";
import { JobError, UsageError } from "../base/errors.js";
import { formatCount } from "../base/words.js";
import { DEFAULT_MEMORY_BYTES } from "../runs/local/machine.js";
import { withDatabase } from "../sql/database.js";
import { type Result, resultRows } from "../sql/results.js";
import { literal } from "../sql/text.js";
import type { Stores } from "../storage/stores.js";
import type { Workspace } from "../storage/workspace.js";
import type { Manifest } from "../tables/manifest.js";
import { findTable, requireTable, tableNames } from "../tables/manifest-store.js";
import { firstRows } from "../tables/query.js";

/** A result is held in memory, as objects. */
const MOST_ROWS = 100_000;

/** For looking at a lake from this process, outside any run. */
export function withReader<T>(
  stores: Stores,
  use: (workspace: Workspace) => Promise<T>,
  { keepWarm = false } = {},
): Promise<T> {
  return withDatabase({ memoryBytes: DEFAULT_MEMORY_BYTES, threads: availableParallelism(), keepWarm }, (database) =>
    use({ stores, database }),
  );
}

export function queryLake(stores: Stores, query: string): Promise<Result> {
  const answer = async (workspace: Workspace): Promise<Result> => {
    const { exposeTables } = await import("../planner/query.js");
    const text = await exposeTables(query, workspace);
    const result = await resultRows(workspace.database, `FROM query(${literal(text)}) LIMIT ${MOST_ROWS + 1}`);
    if (result.rows.length <= MOST_ROWS) return result;
    throw new JobError(
      `the result has more than ${formatCount(MOST_ROWS)} rows. Add a LIMIT, or write it to a table with a job`,
    );
  };
  return withReader(stores, answer, { keepWarm: true });
}

export async function previewTable(stores: Stores, table: string, count: number): Promise<Result> {
  if (count > MOST_ROWS)
    throw new UsageError(`at most ${formatCount(MOST_ROWS)} rows can be shown. For all of them, use shoal export`);
  const manifest = await requireTable(stores.lake, table);
  return withReader(stores, async (workspace) =>
    resultRows(workspace.database, await firstRows(manifest, count, workspace)),
  );
}

export async function allTables({ lake }: Stores): Promise<Manifest[]> {
  const manifests = await pMap(await tableNames(lake), (name) => findTable(lake, name), { concurrency: 16 });
  return manifests.filter((manifest) => manifest !== undefined);
}
