import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { sumOf } from "../base/collections.js";
import type { Change, PendingWrite } from "./change.js";
import type { Replacement } from "./edit.js";
import { markUntracked } from "./loaded-sources.js";
import {
  type CommitRecord,
  type Manifest,
  type NewFile,
  sourcesByAddress,
  type TableFile,
  type TableShape,
  type TableState,
} from "./manifest.js";
import { outdatedAfter } from "./outdated-positions.js";
import { advanced } from "./positions.js";
import type { TableUpdate } from "./table.js";
import { lastChangeOf, lastEditOf, versionOf } from "./versions.js";

export interface Author {
  readonly runId: string;
  readonly job: string;
}

export interface Prepared {
  /** Absent if the write changes nothing. */
  readonly update?: TableUpdate;
  readonly output: CommitRecord;
}

/** The version that a change was worked out on, and the table's shape afterwards. */
interface Base {
  readonly newest?: TableState;
  /** The same, unless it was dropped. It has at least the files and sources that the change bears on. */
  readonly current?: Manifest;
  readonly shape: TableShape;
}

/** Puts a change, all of whose files are staged, in the terms that a table format takes. */
export function prepare(
  { newest, current, shape }: Base,
  write: PendingWrite,
  change: Change,
  author: Author,
): Prepared {
  const { table, mode, edit } = write;
  const { replacements = [] } = change;
  const [version, operation] = [versionOf(newest) + 1, edit?.operation ?? mode];
  const replaced = new Set(replacements.flatMap(({ of }) => of));
  const remove = [...change.remove, ...(current?.files.filter(({ key }) => replaced.has(key)) ?? [])];
  const copies = replacements.flatMap(({ files }) => files);
  const add = [...copies, ...change.add].map((file): NewFile => ({ added: [[version, file.rows]], ...file }));
  const output = recordOf(table, change, remove);

  const sources = write.requirements ? markUntracked(change.sources, remove, copies) : change.sources;
  const [had, has] = [sourcesByAddress(current), sourcesByAddress({ sources })];
  const remember = sources.filter((source) => !isStoredAlike(source, had.get(source.address)));
  const forget = [...had.keys()].filter((address) => !has.has(address));

  const inherited = mode === "overwrite" ? undefined : current;
  const hasSameRows = add.length + remove.length === 0 && isDeepStrictEqual(shape.schema, current?.schema);
  const properties = {
    ...shape,
    chart: write.chart ?? inherited?.chart,
    metadata: write.metadata ?? inherited?.metadata,
    positions: advanced((write.requirements ? current : inherited)?.positions, write.advances),
    snapshot: current && hasSameRows ? current.snapshot : randomUUID(),
    ...change.sets,
  };

  // An upsert of no rows does not even make the table.
  const isIdleUpsert = mode === "upsert" && add.length + remove.length === 0 && !(current && write.advances);
  // How files spell the columns is not worth a version of its own.
  const { originalNames: _names, originalFieldNames: _fieldNames, ...telling } = properties;
  const isSame =
    hasSameRows &&
    remember.length + forget.length === 0 &&
    Object.entries(telling).every(([name, value]) => isStoredAlike(value, current?.[name as keyof Manifest]));
  const isAlwaysVersion = mode === "overwrite" || operation === "rollback";
  if (change.isEmpty || isIdleUpsert || (isSame && !isAlwaysVersion)) return { output };

  const isBlindAppend = operation === "append" && !write.requirements && remove.length === 0;
  const keepsNames = Object.entries(edit?.formerNames ?? {}).filter(([now, former]) => now === former);
  const renames = operation === "rollback" || (operation === "alter" && keepsNames.length !== current?.schema.length);
  const changesRows = Boolean(output.rowsRemoved) || operation === "rollback";
  // The rows that a rollback brings back are not new, and a reader may have missed them.
  const changed = operation === "rollback" && add.length > 0 ? undefined : remove;
  const state = {
    table,
    commit: {
      version,
      operation,
      rowsAdded: output.rows,
      rowsRemoved: output.rowsRemoved,
      filesAdded: add.length,
      filesRemoved: remove.length,
    },
    lastEdit: current && (isBlindAppend || operation === "compact") ? lastEditOf(current) : version,
    lastChange: changesRows ? version : lastChangeOf(newest),
    outdated: changesRows ? outdatedAfter(newest, version, changed) : newest?.outdated,
    lastRename: renames ? version : newest?.lastRename,
    ...properties,
    writtenBy: { ...author, at: new Date().toISOString() },
  };
  const order = change.order ?? (copies.length > 0 ? orderAfter(current?.files ?? [], change, remove) : undefined);
  return { output, update: { state, add, remove, order, remember, forget, output } };
}

/** Through JSON, which drops the fields that are undefined. */
function isStoredAlike(one: unknown, other: unknown): boolean {
  return one === other || isDeepStrictEqual(JSON.parse(JSON.stringify([one])), JSON.parse(JSON.stringify([other])));
}

/** A replacement takes the place of its first file. */
function orderAfter(
  held: readonly TableFile[],
  { add, replacements = [] }: Change,
  remove: readonly TableFile[],
): string[] {
  const gone = new Set(remove);
  const inPlaceOf = new Map(replacements.map(({ of, files }) => [of[0], files]));
  const files = held.flatMap((file): readonly TableFile[] =>
    gone.has(file) ? (inPlaceOf.get(file.key) ?? []) : [file],
  );
  return [...files, ...add].map(({ key }) => key);
}

function recordOf(table: string, change: Change, retired: readonly TableFile[]): CommitRecord {
  const { add, remove, replacements = [], sourcesSkipped, warnings } = change;
  const rowsIn = (files: readonly TableFile[]): number => sumOf(files, (file) => file.rows);
  const updated = sumOf(replacements, (replacement) => replacement.updated);
  // One file for one counts as rewritten. Any others are added or removed.
  const isOneForOne = ({ of, files }: Replacement): boolean => of.length === 1 && files.length === 1;
  const others = replacements.filter((replacement) => !isOneForOne(replacement));
  const added = [...add, ...others.flatMap(({ files }) => files)];
  return {
    table,
    rows: rowsIn(add) + updated,
    files: added.length,
    bytes: sumOf(added, (file) => file.bytes),
    rowsRemoved: rowsIn(retired) - sumOf(replacements, ({ files }) => rowsIn(files)) + updated,
    filesRemoved: remove.length + sumOf(others, ({ of }) => of.length),
    filesRewritten: replacements.length - others.length,
    sourcesSkipped,
    warnings,
  };
}
