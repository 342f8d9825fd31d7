import { JobError } from "../base/errors.js";
import { plainName } from "../base/words.js";
import { type PostgresDatabase, parseAddress } from "../connectors/postgres/address.js";
import type { PostgresOptions } from "../connectors/postgres/inspect.js";
import { FILE_REFERENCE, SECRET_REFERENCE } from "../connectors/references.js";
import type { VectorOptions } from "../formats/vector/layer.js";
import { Dataset } from "./dataset.js";
import { column, sql } from "./sql.js";

export type { PostgresDatabase, VectorOptions };

const TABLE_COLUMN = "table_index";

/**
 * A row for each feature of GeoJSON, Shapefiles or GeoParquet: its attributes under plain names, and its shape as WKB
 * in the binary column `geometry`. `lake.metadata` gives the CRS.
 */
export function readVector(paths: string | readonly string[], options: VectorOptions = {}): Dataset {
  const all = [paths].flat();
  if (all.length === 0 || all.includes("")) throw new JobError("a reader needs at least one path, and no empty one");
  return new Dataset({ kind: "files", format: "vector", paths: all, options });
}

/** A table or view, from one snapshot. Its columns get plain names, and PostGIS shapes become WKB. */
export function readPostgres(database: PostgresDatabase, table: string, columns?: readonly string[]): Dataset {
  return postgres({ database, tables: [{ table, columns }] });
}

/** Some columns of each of several tables, all from the same snapshot. */
export function readPostgresTables(
  database: PostgresDatabase,
  tables: readonly { readonly table: string; readonly columns: readonly string[] }[],
): Dataset[] {
  const prefixed = tables.map((table, at) => ({ ...table, prefix: `t${at}_` }));
  const all = postgres({ database, tables: prefixed, tableColumn: TABLE_COLUMN });
  return prefixed.map(({ columns, prefix }, at) =>
    all
      .where(sql`${column(TABLE_COLUMN)} = ${at}`)
      .select(Object.fromEntries(columns.map(plainName).map((name) => [name, column(prefix + name)]))),
  );
}

/** Validates the arguments, because they are about to be stored in a plan. */
function postgres({ database: { url, user, password, connections }, ...options }: PostgresOptions): Dataset {
  parseAddress({ url });
  if (password !== undefined && !SECRET_REFERENCE.test(password) && !FILE_REFERENCE.test(password))
    throw new JobError("for a password, expected env:NAME or aws:SECRET_ID, never the password itself");
  if (connections !== undefined && !(Number.isInteger(connections) && connections >= 1))
    throw new JobError("the number of connections must be a whole number from 1");
  const database = { url, user, password, connections };
  return new Dataset({ kind: "files", format: "postgres", paths: [], options: { ...options, database } });
}
