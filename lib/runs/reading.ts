import { availableParallelism } from "node:os";
import pMap from "p-map";
import type { Workspace } from "../formats/format.js";
import { withDatabase } from "../sql/database.js";
import { type Result, resultRows } from "../sql/results.js";
import type { Stores } from "../storage/stores.js";
import { findTable, requireTable, tableNames } from "../tables/catalog.js";
import type { Manifest } from "../tables/manifest.js";
import { exposeTables, firstRows } from "../tables/query.js";
import { DEFAULT_MEMORY_BYTES } from "./local/machine.js";

/** For looking at a lake from this process, outside any run. */
export function withReader<T>(stores: Stores, use: (workspace: Workspace) => Promise<T>): Promise<T> {
  return withDatabase({ memoryBytes: DEFAULT_MEMORY_BYTES, threads: availableParallelism() }, (database) =>
    use({ stores, database }),
  );
}

export function queryLake(stores: Stores, query: string): Promise<Result> {
  return withReader(stores, async (workspace) => {
    await exposeTables(query, workspace);
    return resultRows(workspace.database, query);
  });
}

export async function previewTable(stores: Stores, table: string, count: number): Promise<Result> {
  const manifest = await requireTable(stores.lake, table);
  return withReader(stores, async (workspace) =>
    resultRows(workspace.database, await firstRows(manifest, count, workspace)),
  );
}

export async function allTables({ lake }: Stores): Promise<Manifest[]> {
  const manifests = await pMap(await tableNames(lake), (name) => findTable(lake, name), { concurrency: 16 });
  return manifests.filter((manifest) => manifest !== undefined);
}
