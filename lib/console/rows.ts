import { type Database, throwReadable } from "../sql/database.js";
import type { Workspace } from "../storage/workspace.js";
import type { Manifest } from "../tables/manifest.js";
import { fetchTable } from "../tables/query.js";
import type { PageOfRows, Rows } from "./api.js";

const LONGEST_CELL = 300;

/** Some rows of a query, of bounded size however large their values are. */
export async function someRows(database: Database, query: string, limit: number, offset = 0): Promise<Rows> {
  const columns = await database.describe(query);
  const names = columns.map((_, at) => `column${at}`);
  const cells = names.map(
    (name) => `left(${name}::VARCHAR, ${LONGEST_CELL}) || if(length(${name}::VARCHAR) > ${LONGEST_CELL}, '…', '')`,
  );
  const page = `FROM (${query}) LIMIT ${limit + 1} OFFSET ${offset}`;
  const reader = await database.connection
    .runAndReadAll(`SELECT ${cells.join(", ")} FROM (${page}) AS given(${names.join(", ")})`)
    .catch(throwReadable);
  const rows = reader.getRows() as (string | null)[][];
  return { columns, rows: rows.slice(0, limit), more: rows.length > limit };
}

/** Fetches only the files that hold the page. */
export async function pageOfTable(
  manifest: Manifest,
  limit: number,
  offset: number,
  workspace: Workspace,
): Promise<PageOfRows> {
  let end = 0;
  let skipped = 0;
  const files = manifest.files.filter(({ rows }) => {
    end += rows;
    if (end <= offset) skipped = end;
    return end > offset && end - rows < offset + limit;
  });
  const page = await someRows(
    workspace.database,
    await fetchTable(manifest, files, workspace),
    limit,
    offset - skipped,
  );
  return { ...page, offset, more: offset + limit < end };
}
