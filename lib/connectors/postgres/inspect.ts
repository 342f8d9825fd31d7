import type pg from "pg";
import { JobError, messageOf } from "../../base/errors.js";
import { excerpt, plainName } from "../../base/words.js";
import { resolveCrs } from "../../crs/crs.js";
import type { Inspection } from "../../formats/format.js";
import type { Metadata } from "../../formats/metadata.js";
import { columnNames } from "../../formats/names.js";
import { type Column, namesOf } from "../../sql/schema.js";
import type { Workspace } from "../../storage/workspace.js";
import type { PostgresDatabase } from "./address.js";
import { type Reading, readingOf } from "./columns.js";
import { withConnections } from "./connect.js";
import { attributesOf, findRelation, type Relation } from "./relation.js";

export interface PostgresOptions {
  readonly database: PostgresDatabase;
  /**
   * Several tables are read as one dataset. Each has its own columns, and `tableColumn` holds the index of a row's
   * table.
   */
  readonly tables: readonly {
    readonly table: string;
    readonly columns?: readonly string[];
    readonly prefix?: string;
  }[];
  readonly tableColumn?: string;
}

export interface SourceTable extends Relation {
  readonly columns: readonly (Column & Reading)[];
}

export interface PostgresSettings extends Omit<PostgresOptions, "tables"> {
  readonly tables: readonly SourceTable[];
}

export function inspectPostgres(
  options: PostgresOptions,
  { stores }: Workspace,
): Promise<Inspection<PostgresSettings>> {
  return withConnections(options.database, stores, async (connect) => {
    const client = await connect();
    const tables: SourceTable[] = [];
    for (const table of options.tables) tables.push(await describeTable(table, client));
    const columns = tables.flatMap((table) => table.columns);
    const schema = columns.map(({ name, type }) => ({ name, type }));
    const settings = { ...options, tables };
    if (options.tableColumn) return { schema: [...schema, { name: options.tableColumn, type: "INTEGER" }], settings };
    return { schema, settings, ...(await describeShapes(columns, client)) };
  });
}

async function describeTable(
  { table, columns: wanted, prefix = "" }: PostgresOptions["tables"][number],
  client: pg.Client,
): Promise<SourceTable> {
  const relation = await findRelation(client, table);
  const attributes = await attributesOf(client, relation);
  const names = columnNames(namesOf(attributes), {});
  const columns: (Column & Reading)[] = [];
  for (const name of new Set(wanted?.map(plainName) ?? names)) {
    const attribute = attributes[names.indexOf(name)];
    if (!attribute)
      throw new JobError(`${relation.name} has no column ${excerpt(name)}. Its columns are: ${names.join(", ")}`);
    columns.push({ name: prefix + name, ...(await readingOf(attribute, relation, client)) });
  }
  return { ...relation, columns };
}

async function describeShapes(
  columns: SourceTable["columns"],
  client: pg.Client,
): Promise<{ metadata?: Metadata; warnings?: string[] }> {
  const shapes = columns.filter(({ postgis }) => postgis);
  const main = shapes[0]?.postgis;
  if (!main) return {};
  const geometry = namesOf(shapes.filter(({ postgis }) => postgis?.srid === main.srid));
  const { rows } = await client.query<{ crs: string }>(
    `SELECT CASE WHEN upper(auth_name) = 'EPSG' THEN 'EPSG:' || auth_srid ELSE coalesce(nullif(srtext, ''), proj4text, '') END AS crs
    FROM ${main.schema}.spatial_ref_sys WHERE srid = $1`,
    [main.srid],
  );
  try {
    return { metadata: { geometry, crs: rows[0] && (await resolveCrs(rows[0].crs)) } };
  } catch (error) {
    return { metadata: { geometry }, warnings: [`SRID ${main.srid} is left out: ${messageOf(error)}`] };
  }
}
