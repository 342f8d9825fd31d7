import { openParquet } from "../formats/parquet/open.js";
import { emptyQuery } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import { scanFileOf } from "./files.js";
import type { Manifest, TableFile, TableShape } from "./manifest.js";

/** A query for the table's first rows, which fetches no more files than it needs. */
export async function firstRows(manifest: Manifest, count: number, workspace: Workspace): Promise<string> {
  let rows = 0;
  const files = manifest.files.filter((file) => {
    rows += file.rows;
    return rows - file.rows < count;
  });
  return `FROM (${await fetchTable(manifest, files, workspace)}) LIMIT ${count}`;
}

/** A query for the rows of some of a table's files, with the columns of `shape`. */
export async function fetchTable(
  shape: TableShape,
  files: readonly TableFile[],
  workspace: Workspace,
): Promise<string> {
  if (files.length === 0) return emptyQuery(shape.schema);
  const splits = files.map((file) => ({
    ...scanFileOf(workspace.stores.lake, shape, file),
    bytes: file.bytes,
    work: 0,
  }));
  return (await openParquet(splits, shape.schema, workspace)).query;
}
