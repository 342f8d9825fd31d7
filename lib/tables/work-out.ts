import { JobError } from "../base/errors.js";
import type { Database } from "../sql/database.js";
import { copyName, type Outstanding, type PendingWrite } from "./change.js";
import { addressesOf } from "./loaded-sources.js";
import type { TableShape } from "./manifest.js";
import { changeFor, mayWiden, shapeAfter, withWidening } from "./modes.js";
import { ConflictError, meetsAll, type Requirement } from "./requirements.js";
import { forAppending, type Table, unlessDropped, type WholeTable, whole } from "./table.js";
import { type Author, type Prepared, prepare } from "./update.js";
import { versionOf } from "./versions.js";
import { outdatesFiles } from "./widening.js";

/** What a write does to this version of its table, or what tasks must do first. Throws if it conflicts with it. */
export async function workOut(
  newest: Table | undefined,
  write: PendingWrite,
  author: Author,
  database: Database,
): Promise<Prepared | Outstanding> {
  const { table, guards = [], advances = [], spooled = [], edit } = write;
  const meets = (requirements: readonly Requirement[]): Promise<boolean> => meetsAll(newest, requirements, database);
  const conflict = new ConflictError(table, newest);
  if (!(await meets([...guards, ...advances.map((advance) => ({ kind: "at position", ...advance }) as const)])))
    throw conflict;
  if (edit?.undoesLast !== undefined && edit.undoesLast !== versionOf(newest))
    throw new JobError(`${conflict.message}, so nothing was undone. See shoal history ${table}, and name a version`);

  const held = unlessDropped(newest);
  const shape = shapeIfAny(held, spooled.length > 0 && !edit ? { ...write, mode: "append" } : write);
  if (!shape) throw conflict;
  const match = { kind: "match", table, spooled } as const;
  if (spooled.length > 0 && !(await meets(write.requirements ?? []))) throw conflict;
  if (spooled.length > 0 && !edit) return match;

  const current = held && (await listsFor(held, write, shape));
  const ofRows = changeFor(current, write);
  if (!(await meets(ofRows.requirements))) {
    if (spooled.length > 0) return match;
    throw conflict;
  }
  const change = current && mayWiden(write) ? withWidening(ofRows, current, shape) : ofRows;
  const copies = change.rewrite.flatMap((rewrite) => write.copies?.get(copyName(rewrite, shape)) ?? []);
  if (copies.length < change.rewrite.length) {
    const rewrites = change.rewrite.filter((rewrite) => !write.copies?.has(copyName(rewrite, shape)));
    return { kind: "rewrite", table, shape, rewrites };
  }
  const replacements = [...(change.replacements ?? []), ...copies];
  return prepare({ newest, current, shape }, write, { ...change, replacements }, author);
}

/** The write fitted the table when it was planned. A new plan either fits it again, or says why it cannot. */
function shapeIfAny(held: Table | undefined, write: PendingWrite): TableShape | undefined {
  try {
    return shapeAfter(held, write);
  } catch (error) {
    if (error instanceof JobError) return undefined;
    throw error;
  }
}

function listsFor(table: Table, write: PendingWrite, shape: TableShape): Promise<WholeTable> {
  const onlyAdds = write.mode === "append" && !write.edit && !outdatesFiles(table, shape);
  return onlyAdds ? forAppending(table, write.sources.flatMap(addressesOf)) : whole(table);
}
