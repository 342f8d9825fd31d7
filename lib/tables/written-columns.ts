import { assertDefined } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { plainName } from "../base/words.js";
import {
  distinctNames,
  knownColumns,
  nameColumns,
  type OriginalNames,
  spellingOf,
  unreserved,
} from "../formats/names.js";
import { findColumn, type Schema } from "../sql/schema.js";
import { hasFinerTime, type TimeUnit, UNIT_NAMES, withoutNanoseconds } from "../sql/time-cuts.js";
import type { TableShape } from "./manifest.js";
import { fitsIn, incomingType, timeUnitOf } from "./shape.js";

/** What a write knows of its columns. */
export interface WrittenShape extends Omit<TableShape, "partitionBy"> {
  /** The columns whose times may be finer than the table's, with the types in which they reach the write. */
  readonly uncut?: Schema;
}

export interface WrittenColumns {
  /** For each of the job's columns in turn, its name in the table and the type to cast it to. Times are cut later. */
  readonly incoming: Schema;
  readonly shape: WrittenShape;
  readonly warnings: readonly string[];
  /** The table's name for a column that the job names. */
  nameOf(name: string): string;
}

/**
 * Decides how a job's columns go into a table. `current` is the table that they join, and `originals` are those of the
 * files and tables that the job reads.
 */
export function writtenColumns(
  columns: Schema,
  originals: readonly (OriginalNames | undefined)[],
  write: { readonly table: string; readonly timestamps?: TimeUnit },
  current: TableShape | undefined,
): WrittenColumns {
  const timestamps = current ? timeUnitOf(current) : (write.timestamps ?? "us");
  if (write.timestamps !== undefined && write.timestamps !== timestamps) {
    throw new JobError(
      `table ${write.table} keeps times in ${UNIT_NAMES[timestamps]}. Only an overwrite can change that`,
    );
  }
  const { names, originalNames, warnings } = namesInTable(columns, originals, current);
  const incoming = columns.map((column, at) => {
    const name = assertDefined(names[at]);
    const own = incomingType(column.type);
    const held = findColumn(current?.schema ?? [], name)?.type;
    return { name, type: held !== undefined && fitsIn(own, held) ? held : own };
  });
  const schema = incoming.map(({ name, type }) => ({ name, type: withoutNanoseconds(type) }));
  const uncut = incoming.filter(({ name, type }) => hasFinerTime(name, type, timestamps));
  return {
    incoming,
    shape: { schema, timestamps, originalNames, uncut: uncut.length > 0 ? uncut : undefined },
    warnings,
    nameOf(name) {
      const column = findColumn(columns, name);
      return (column && names[columns.indexOf(column)]) ?? plainName(name);
    },
  };
}

function namesInTable(
  columns: Schema,
  originals: readonly (OriginalNames | undefined)[],
  current: TableShape | undefined,
): { names: string[]; originalNames?: OriginalNames; warnings: readonly string[] } {
  const read = new Map(originals.toReversed().flatMap((own) => Object.entries(own ?? {})));
  const header = distinctNames(columns.map(({ name }) => read.get(name) ?? name)).map((original, at) => {
    const own = assertDefined(columns[at]).name;
    const name = unreserved(plainName(own));
    if (name === "") throw new JobError(`"${own}" cannot name a table's column`);
    return { original, name, isJobsOwn: name === own && !read.has(own) };
  });
  const known = knownColumns(current?.schema ?? [], current?.originalNames);
  const named = nameColumns([header], known, spellingOf);
  // A plain name that the job itself gave says nothing of how files spell it.
  const unspelt = new Set(header.flatMap(({ name, isJobsOwn }) => (isJobsOwn ? name : [])));
  const kept = Object.entries(named.originalNames).filter(
    ([name, original]) => name !== original || !unspelt.has(name),
  );
  return {
    names: header.map(({ original }) => assertDefined(named.names.get(original))),
    originalNames: kept.length > 0 ? Object.fromEntries(kept) : undefined,
    warnings: named.warnings,
  };
}
