import type { Database } from "../sql/database.js";
import { findColumn, type Schema } from "../sql/schema.js";
import { identifier, named } from "../sql/text.js";
import { cutTimes, cutWithWarning, hasFinerTime, UNIT_NAMES } from "../sql/time-cuts.js";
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

/** SQL for a column as the table will hold it. */
export function cutColumn(write: Write, name: string): string {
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

/** What comes before and after the reason why the cut would lose a row of an upsert. */
export function cutKeyMessage(write: Write): [before: string, after: string] {
  const unit = timeUnitOf(write);
  const cure =
    unit === "ms"
      ? 'Overwrite the table with its own rows and timestamps: "us", and it will keep microseconds'
      : "Make the key a number with epoch_ns(), or text";
  return [`table ${write.table} keeps times in ${UNIT_NAMES[unit]}, so `, `. ${cure}`];
}
