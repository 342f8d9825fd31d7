import pMap from "p-map";
import { assertDefined } from "../base/collections.js";
import { HIDDEN } from "../sql/schema.js";
import { rangeLookup } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import { stageFile, type TableTarget, withSources, writeTableFiles } from "./files.js";
import type { NewFile, SourceRun, TableFile } from "./manifest.js";
import { fetchTable } from "./query.js";

/** Which of its file's `sources` a row belongs to, by index. */
export const RUN = `${HIDDEN}run`;
const NUMBER = `${HIDDEN}number`;

/** Stages a copy of a file with only the rows that meet a condition. In the condition, the file's alias is `held`. */
export async function copyOnWrite(
  target: TableTarget,
  file: TableFile,
  stays: string,
  workspace: Workspace,
): Promise<NewFile[]> {
  const { database, stores } = workspace;
  let end = 0;
  const ends = file.sources.map(([, rows]) => {
    end += rows;
    return String(end);
  });
  const run =
    rangeLookup(
      NUMBER,
      ends.slice(0, -1),
      ends.map((_, index) => String(index)),
    ) || "NULL";
  const numbered = `SELECT *, row_number() OVER () - 1 AS ${NUMBER} FROM (${await fetchTable(target, [file], workspace)})`;
  const kept = await database.materialize(
    `FROM (SELECT *, ${run} AS ${RUN} FROM (${numbered})) AS held WHERE ${stays} ORDER BY ${NUMBER}`,
  );

  const counts = await database.rows<{ run: number; rows: number }>(
    `SELECT ${RUN} AS run, count(*)::DOUBLE AS rows FROM ${kept} WHERE ${RUN} NOTNULL GROUP BY 1 ORDER BY 1`,
  );
  const sources = counts.map((count): SourceRun => [assertDefined(file.sources[count.run])[0], count.rows]);
  const written = await writeTableFiles(database, target, kept, { partition: file.partition });
  await database.run(`DROP TABLE ${kept}`);
  return pMap(
    withSources(written, () => sources),
    (local) => stageFile(stores.lake, target, local),
  );
}
