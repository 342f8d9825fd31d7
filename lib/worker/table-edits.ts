import { FILE_ROW } from "../formats/parquet/open.js";
import { writeParquet } from "../formats/parquet/write.js";
import type { WritePlan } from "../plan/physical.js";
import type { ChangedRows, RewriteGroup } from "../plan/task.js";
import type { Database } from "../sql/database.js";
import type { Schema } from "../sql/schema.js";
import { columnList } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import { withTimesCut } from "../tables/cut-times.js";
import { DELETED, FILE_NUMBER, type Replacement } from "../tables/edit.js";
import { rewriteFiles } from "../tables/rewrite.js";
import { receivedRows } from "./exchange.js";
import { fetchBlocks, type ShuffleObject } from "./shuffle-object.js";

function changeColumns({ schema, edit }: WritePlan): Schema {
  return [FILE_ROW, DELETED, ...schema.filter(({ name }) => edit?.assigned?.includes(name))];
}

/** Leaves the rows that are to change in the task's shuffle object, in one block for each of the table's files. */
export async function sendChanges(
  relation: string,
  write: WritePlan,
  object: ShuffleObject,
  database: Database,
): Promise<ChangedRows[]> {
  const schema = changeColumns(write);
  const uncut = write.uncut?.filter(({ name }) => write.edit?.assigned?.includes(name));
  const rows = await withTimesCut(database, { ...write, uncut: uncut?.length ? uncut : undefined }, relation);
  const options = { divideBy: [FILE_NUMBER.name], byNumbers: true, schema };
  const changes: ChangedRows[] = [];
  for (const { path, bytes, group } of await writeParquet(database, columnList(schema), rows, options))
    changes.push({ file: Number(group[0]), bytes, start: await object.add({ path, bytes }) });
  return changes;
}

export function rewriteGroup(
  { files, changes }: RewriteGroup,
  write: WritePlan,
  workspace: Workspace,
): Promise<Replacement> {
  return workspace.database.withTempFiles(async () => {
    const rows = changes && receivedRows(await fetchBlocks(changes, workspace), changeColumns(write));
    return rewriteFiles(write, files, rows, workspace);
  });
}
