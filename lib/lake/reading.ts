import { availableParallelism } from "node:os";
import { assertDefined, sumOf } from "../base/collections.js";
import { UsageError } from "../base/errors.js";
import { formatCount } from "../base/words.js";
import type { NodeOf } from "../plan/unresolved.js";
import { DEFAULT_MEMORY_BYTES } from "../runs/local/machine.js";
import { withDatabase } from "../sql/database.js";
import { MOST_RESULT_ROWS, type Result, requireWholeResult, resultRows } from "../sql/results.js";
import type { Stores } from "../storage/stores.js";
import type { Workspace } from "../storage/workspace.js";
import { allTablesIn, requireTable } from "../tables/load.js";
import { firstRows } from "../tables/query.js";
import type { Table } from "../tables/table.js";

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

export async function queryLake(stores: Stores, text: string): Promise<Result> {
  return assertDefined(await queryHere(stores, { kind: "query", text, tables: [], readsFiles: false }));
}

/** Answers a SELECT over the lake's tables in this process. Nothing if it would fetch more than `mostBytes`. */
export async function queryHere(
  stores: Stores,
  query: NodeOf<"query">,
  mostBytes: number = Number.POSITIVE_INFINITY,
): Promise<Result | undefined> {
  const { answer, planQuery } = await import("../planner/query.js");
  const read = async (workspace: Workspace): Promise<Result | undefined> => {
    const plan = await planQuery(query, workspace);
    const splits = plan.tables.flatMap(({ scan }) => scan?.pieces ?? []);
    return sumOf(splits, ({ bytes }) => bytes) > mostBytes
      ? undefined
      : requireWholeResult(await answer(plan, workspace));
  };
  return withReader(stores, read, { keepWarm: true });
}

export async function previewTable(stores: Stores, table: string, count: number): Promise<Result> {
  if (count > MOST_RESULT_ROWS)
    throw new UsageError(
      `at most ${formatCount(MOST_RESULT_ROWS)} rows can be shown. For all of them, use shoal export`,
    );
  const manifest = await requireTable(stores.lake, table);
  return withReader(stores, async (workspace) =>
    resultRows(workspace.database, await firstRows(manifest, count, workspace)),
  );
}

export function allTables({ lake }: Stores): Promise<Table[]> {
  return allTablesIn(lake);
}
