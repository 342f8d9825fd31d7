import pMap from "p-map";
import { JobError } from "../base/errors.js";
import type { Storage } from "../storage/storage.js";
import { HIVE } from "./hive.js";
import type { TableState } from "./manifest.js";
import { type Head, type Table, unlessDropped, type WholeTable, whole } from "./table.js";
import { versionOf } from "./versions.js";

/** The one place that knows which format a table has. */
export function loadHead(lake: Storage, table: string): Promise<Head> {
  return HIVE.load(lake, table);
}

export async function tableNames(lake: Storage): Promise<string[]> {
  return (await lake.children("catalog/")).filter((name) => !name.includes("."));
}

export async function allTablesIn(lake: Storage): Promise<Table[]> {
  const tables = await pMap(await tableNames(lake), (name) => findTable(lake, name), { concurrency: 16 });
  return tables.filter((table) => table !== undefined);
}

export async function findTable(lake: Storage, table: string): Promise<Table | undefined> {
  return unlessDropped((await loadHead(lake, table)).newest);
}

export async function openTable(lake: Storage, table: string): Promise<Table> {
  const { newest } = await loadHead(lake, table);
  if (newest && !newest.dropped) return newest;
  throw await missingTable(lake, table, newest);
}

/** With the whole of its lists. */
export async function requireTable(lake: Storage, table: string): Promise<WholeTable> {
  return whole(await openTable(lake, table));
}

/** Of a table that has versions, though it may have been dropped. */
export async function requireHead(lake: Storage, table: string): Promise<Head> {
  const head = await loadHead(lake, table);
  if (versionOf(head.newest) > 0) return head;
  throw await missingTable(lake, table, head.newest);
}

export async function missingTable(lake: Storage, table: string, newest: TableState | undefined): Promise<JobError> {
  if (newest && versionOf(newest) > 0)
    return new JobError(
      `there is no table ${table}: it was dropped at ${newest.writtenBy.at}. ` +
        `While its history lasts, shoal rollback ${table} restores it`,
    );
  const names = (await tableNames(lake)).filter((name) => name !== table);
  const hint = names.length > 0 ? `The tables are: ${names.join(", ")}` : "It has no tables yet";
  return new JobError(`there is no table ${table} in ${lake.address("")}. ${hint}`);
}
