import pMap from "p-map";
import { assertDefined } from "../base/collections.js";
import { HIDDEN } from "../sql/schema.js";
import { rangeLookup } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import { stageFile, type TableTarget, withSources, writeTableFiles } from "./files.js";
import type { NewFile, SourceRun, TableFile, TableShape } from "./manifest.js";
import { fetchTable } from "./query.js";
import { type Origin, originsOf, storedOrigins } from "./row-origins.js";

/** Which of its file's origins a row belongs to, by index. */
export const RUN = `${HIDDEN}run`;
/** A row's place in its file, from 0. */
export const NUMBER = `${HIDDEN}number`;

/** A query for the rows of some files, with `NUMBER` and `RUN`, which both count on from one file to the next. */
export async function numberedRows(
  shape: TableShape,
  files: readonly TableFile[],
  workspace: Workspace,
): Promise<string> {
  let end = 0;
  const ends = files.flatMap(originsOf).map(([, rows]) => {
    end += rows;
    return String(end);
  });
  const runs = ends.map((_, index) => String(index));
  const run = rangeLookup(NUMBER, ends.slice(0, -1), runs) || "NULL";
  const numbered = `SELECT *, row_number() OVER () - 1 AS ${NUMBER} FROM (${await fetchTable(shape, files, workspace)})`;
  return `SELECT *, ${run} AS ${RUN} FROM (${numbered})`;
}

/** Stages a copy of a file with only the rows that meet a condition. In the condition, the file's alias is `held`. */
export async function copyOnWrite(
  target: TableTarget,
  file: TableFile,
  stays: string,
  workspace: Workspace,
): Promise<NewFile[]> {
  const { database, stores } = workspace;
  const kept = await database.materialize(
    `FROM (${await numberedRows(target, [file], workspace)}) AS held WHERE ${stays} ORDER BY ${NUMBER}`,
  );

  const counts = await database.rows<{ run: number; rows: number }>(
    `SELECT ${RUN} AS run, count(*)::DOUBLE AS rows FROM ${kept} WHERE ${RUN} NOTNULL GROUP BY 1 ORDER BY 1`,
  );
  const origins = originsOf(file);
  const sources = counts.map((count): SourceRun<Origin> => [assertDefined(origins[count.run])[0], count.rows]);
  const written = await writeTableFiles(database, target, kept, { partition: file.partition });
  await database.run(`DROP TABLE ${kept}`);
  return pMap(
    withSources(written, () => sources),
    (local) => stageFile(stores.lake, target, { ...local, ...storedOrigins(local.sources) }),
  );
}
