import { assertDefined } from "../base/collections.js";
import { openParquet } from "../formats/parquet/open.js";
import { descendants, mentionedNames, parseQuery, type Syntax } from "../sql/syntax.js";
import { emptyQuery, identifier } from "../sql/text.js";
import type { Workspace } from "../storage/workspace.js";
import { scanFileOf } from "./files.js";
import type { Manifest, TableFile, TableShape } from "./manifest.js";
import { requireTable, tableNames } from "./manifest-store.js";

/** Makes a view of each table that a SELECT statement names, fetching only the columns that it may use. */
export async function exposeTables(query: string, workspace: Workspace): Promise<void> {
  const { database, stores } = workspace;
  const tree = await parseQuery(database, query);
  const nodes = [...descendants(tree)];
  const tables = new Set(
    nodes.flatMap((node) => (node.type === "BASE_TABLE" ? assertDefined(node.table_name).toLowerCase() : [])),
  );
  const names = mentionedNames(tree);
  const usesAll = nodes.some(mayUseUnnamedColumns);
  const aliases = nodes.flatMap((node) => (node.type === "BASE_TABLE" ? [node.table_name, node.alias] : []));
  const usesWholeRow = nodes.some(({ column_names: parts }) => parts?.length === 1 && aliases.includes(parts[0]));

  for (const table of (await tableNames(stores.lake)).filter((name) => tables.has(name))) {
    const manifest = await requireTable(stores.lake, table);
    const schema = manifest.schema.filter((column) => usesAll || usesWholeRow || names.has(column.name));
    const rows = await fetchTable({ ...manifest, schema }, manifest.files, workspace);
    await database.run(`CREATE TEMP VIEW ${identifier(table)} AS ${rows}`);
  }
}

function mayUseUnnamedColumns(node: Syntax): boolean {
  const { ref_type, using_columns, column_name_alias } = node;
  const byPosition = node.class === "POSITIONAL_REFERENCE" || Boolean(column_name_alias?.length);
  const implied = ref_type === "NATURAL" || Boolean(using_columns?.length) || node.type === "PIVOT";
  return node.class === "STAR" || byPosition || implied;
}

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
