import pMap from "p-map";
import { JobError } from "../base/errors.js";
import { MB } from "../base/sizes.js";
import { MOST_RESULT_ROWS, type Result, requireWholeResult, resultRows } from "../sql/results.js";
import { identifier, literal } from "../sql/text.js";
import type { Stores } from "../storage/stores.js";
import { openTable, tableNames } from "../tables/load.js";
import { totalsOf } from "../tables/outline.js";
import { fetchTable } from "../tables/query.js";
import { withReader } from "./reading.js";

/** Up to these, a command would spend longer on loading the planner than pruning could save it. */
const MOST_BYTES = 4 * MB;
const MOST_FILES = 16;

/**
 * Answers a SELECT over the whole of each table that is among its `names`, if those are tiny.
 * Nothing if they are not, or if it fails: the planner then tells where the fault lies.
 */
export async function queryIfTiny(
  stores: Stores,
  text: string,
  names: ReadonlySet<string>,
): Promise<Result | undefined> {
  // DuckDB would list its own.
  if (names.has("show") && names.has("tables")) return undefined;
  const tables = (await tableNames(stores.lake)).filter((name) => names.has(name));
  const result = await withReader(
    stores,
    async (workspace) => {
      const { database } = workspace;
      const manifests = await pMap(tables, (name) => openTable(stores.lake, name), { concurrency: MOST_FILES });
      const { files, bytes } = totalsOf({ outline: manifests.flatMap(({ outline }) => outline) });
      if (files > MOST_FILES || bytes > MOST_BYTES) return undefined;
      for (const manifest of manifests) {
        const rows = await fetchTable(manifest, await manifest.listFiles(), workspace);
        await database.run(`CREATE TEMP VIEW ${identifier(manifest.table)} AS ${rows}`);
      }
      return resultRows(database, `FROM query(${literal(text)}) LIMIT ${MOST_RESULT_ROWS + 1}`);
    },
    { keepWarm: true },
  ).catch((error) => {
    if (!(error instanceof JobError)) throw error;
  });
  return result ? requireWholeResult(result) : undefined;
}
