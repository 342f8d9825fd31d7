import { randomUUID } from "node:crypto";
import { FILE_ROW } from "../formats/parquet/open.js";
import { writeParquet } from "../formats/parquet/write.js";
import type { WritePlan } from "../plan/physical.js";
import type { ChangedRows, RewriteGroup } from "../plan/task.js";
import type { Database } from "../sql/database.js";
import { findColumn, type Schema } from "../sql/schema.js";
import { columnList } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import { withTimesCut } from "../tables/cut-times.js";
import { DELETED, FILE_NUMBER, type Replacement } from "../tables/edit.js";
import { TARGET_FILE_BYTES } from "../tables/files.js";
import type { TableFile } from "../tables/manifest.js";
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

/** Leaves an upsert's rows in the shuffle, as files that a later plan scans. Their times are not cut yet. */
export async function spoolRows(
  relation: string,
  write: WritePlan,
  prefix: string,
  { database, stores }: Workspace,
): Promise<TableFile[]> {
  const schema = write.schema.map((column) => findColumn(write.uncut ?? [], column.name) ?? column);
  const options = { schema, statisticsFor: write.key, fileBytes: TARGET_FILE_BYTES };
  const spooled: TableFile[] = [];
  for (const { path, rows, bytes, statistics } of await writeParquet(database, columnList(schema), relation, options)) {
    const key = `${prefix}-${randomUUID()}.parquet`;
    await stores.lake.putFile(key, path);
    spooled.push({ key, rows, bytes, statistics, partition: [], sources: [] });
  }
  return spooled;
}

export function rewriteGroup(
  { changes, ...group }: RewriteGroup,
  write: WritePlan,
  workspace: Workspace,
): Promise<Replacement> {
  return workspace.database.withTempFiles(async () => {
    const rows = changes && receivedRows(await fetchBlocks(changes, workspace), changeColumns(write));
    return rewriteFiles(write, group, rows, workspace);
  });
}
