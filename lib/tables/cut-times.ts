import { JobError } from "../base/errors.js";
import type { Database } from "../sql/database.js";
import { findColumn, namesOf, type Schema } from "../sql/schema.js";
import { columnList, identifier, named } from "../sql/text.js";
import { cutTimes, cutWithWarning, hasFinerTime, UNIT_NAMES } from "../sql/time-cuts.js";
import type { Workspace } from "../storage/workspace.js";
import { DIGEST, digestOf, findOverlap, type Keys, RANK } from "./keyed.js";
import type { TableFile, TableShape } from "./manifest.js";
import { timeUnitOf } from "./shape.js";
import type { WrittenShape } from "./written-columns.js";

// Times are truncated to a table's unit as late as possible, so that an upsert compares keys and ranks rows at full
// precision.

type Write = WrittenShape & { readonly table: string };

/** A relation's rows with their times cut to the table's unit. The task warns if that changes any. */
export async function withTimesCut(database: Database, write: Write, relation: string): Promise<string> {
  if (!write.uncut) return relation;
  const unit = timeUnitOf(write);
  const cure = unit === "ms" ? ". A table that is overwritten keeps microseconds by default" : "";
  const list: string[] = [];
  for (const { name, type } of write.uncut) {
    const warning = `column ${name} of table ${write.table}: times were cut to ${UNIT_NAMES[unit]}${cure}`;
    list.push(named(await cutWithWarning(database, identifier(name), type, unit, warning), name));
  }
  return `(SELECT * REPLACE (${list.join(", ")}) FROM ${relation})`;
}

/** What an upsert's tasks send to the commit of each row, and the SQL that selects it. */
export function keysSent(
  write: Write & { readonly key?: Schema; readonly preference?: string; readonly deletes?: string },
): {
  columns: Schema;
  list: string;
} {
  // If some of the rows may lose to the table's, the commit must be able to write the rest again.
  const own = write.preference ? write.schema : (write.key ?? []);
  const columns = own.map((column) => findColumn(write.uncut ?? [], column.name) ?? column);
  const values = digestOf(write.schema, (name) => cutColumn(write, name));
  const digest = write.deletes ? `CASE WHEN NOT ${write.deletes} THEN ${values} END` : values;
  return { columns: [...columns, DIGEST], list: `${columnList(columns)}, ${named(digest, DIGEST.name)}` };
}

function cutColumn(write: Write, name: string): string {
  const type = findColumn(write.uncut ?? [], name)?.type;
  return type === undefined ? identifier(name) : cutTimes(identifier(name), type, timeUnitOf(write));
}

/** A condition: the cut changes the row's key. Nothing if it cannot. */
export function isKeyCut(write: Write, key: Schema): string | undefined {
  const uncut = (write.uncut ?? []).filter(({ name }) => findColumn(key, name));
  return (
    uncut.map(({ name, type }) => hasFinerTime(identifier(name), type, timeUnitOf(write))).join(" OR ") || undefined
  );
}

/** Refuses new rows whose keys differ only in what is cut off. */
export async function requireKeysApart(write: Write, keys: Keys, database: Database): Promise<void> {
  const cut = namesOf(keys.columns).map((name) => cutColumn(write, name));
  const shown = `concat_ws(', ', ${columnList(keys.columns)})`;
  const merged = await database.value<string[] | undefined>(
    `SELECT min(${shown}, 2) FROM ${keys.relation} GROUP BY ${cut.join(", ")} HAVING count(*) > 1 ORDER BY 1 LIMIT 1`,
  );
  if (merged) throw merging(write, `the keys ${merged.join(" and ")} would become one`);
}

/**
 * The keys as the table will hold them. A key that is cut onto one of the table's may be another key, whose row would
 * be lost. So that is refused, unless the two rows are the same.
 */
export async function cutKeys(
  write: Write,
  keys: Keys,
  table: TableShape & { readonly files: readonly TableFile[] },
  workspace: Workspace,
): Promise<Keys> {
  const { database } = workspace;
  const { uncut = [] } = write;
  const sent = uncut.filter(({ name }) => keys.preference !== undefined || findColumn(keys.columns, name));
  if (sent.length === 0) return keys;
  const cut = `* REPLACE (${sent.map(({ name }) => named(cutColumn(write, name), name)).join(", ")})`;
  const columns = keys.columns.map((column) => findColumn(write.schema, column.name) ?? column);

  const condition = isKeyCut(write, keys.columns);
  if (condition !== undefined) {
    const relation = await database.materialize(`SELECT ${cut} FROM ${keys.relation} WHERE ${condition}`);
    const { differs } = await findOverlap(table, table.files, { ...keys, columns, relation }, workspace);
    if (differs) throw merging(write, "a new row's key would become that of another row in the table");
  }
  const rank = keys.preference === undefined ? "" : `, ${named(keys.preference, RANK)}`;
  const relation = await database.materialize(`SELECT ${cut}${rank} FROM ${keys.relation}`);
  return { ...keys, columns, relation, rankedAs: sent };
}

function merging(write: Write, problem: string): JobError {
  const unit = timeUnitOf(write);
  const cure =
    unit === "ms"
      ? 'Overwrite the table with its own rows and timestamps: "us", and it will keep microseconds'
      : "Make the key a number with epoch_ns(), or text";
  return new JobError(`table ${write.table} keeps times in ${UNIT_NAMES[unit]}, so ${problem}. ${cure}`);
}
