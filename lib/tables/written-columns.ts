import { assertDefined, groupBy } from "../base/collections.js";
import { JobError } from "../base/errors.js";
import { plainName } from "../base/words.js";
import {
  columnName,
  distinctNames,
  type Heading,
  type KnownColumn,
  knownColumns,
  nameColumns,
  type OriginalNames,
  spellingOf,
  unreserved,
} from "../formats/names.js";
import { NULL_TYPE } from "../sql/common-type.js";
import { type Column, findColumn, type Schema } from "../sql/schema.js";
import { hasFinerTime, type TimeUnit, UNIT_NAMES, withoutNanoseconds } from "../sql/time-cuts.js";
import { mapScalars } from "../sql/type-tree.js";
import { storedFields } from "./field-names.js";
import type { TableShape } from "./manifest.js";
import type { FilledShape } from "./outline.js";
import { incomingType, timeUnitOf } from "./shape.js";
import { joinedType } from "./widening.js";

/** What a write knows of its columns. */
export interface WrittenShape extends Omit<TableShape, "partitionBy"> {
  /** The columns whose times may be finer than the table's, with the types in which they reach the write. */
  readonly uncut?: Schema;
}

/** One of the job's columns, with its name and type in the table. Times are cut later. */
export interface IncomingColumn extends Column {
  /** The nearest type to its own that a table can have. */
  readonly nearest: string;
  /** The same, with the names that the table gives its fields. */
  readonly renamed: string;
}

export interface WrittenColumns {
  /** In the order of the job's columns. */
  readonly incoming: readonly IncomingColumn[];
  readonly shape: WrittenShape;
  readonly warnings: readonly string[];
  /** The table's name for a column that the job names. */
  nameOf(name: string): string;
}

/**
 * Decides how a job's columns go into a table. `current` is the table that they join, or `replaced` the one that they
 * overwrite. `originals` are those of the files and tables that the job reads.
 */
export function writtenColumns(
  columns: Schema,
  originals: readonly (OriginalNames | undefined)[],
  write: { readonly table: string; readonly timestamps?: TimeUnit },
  current: FilledShape | undefined,
  replaced?: TableShape,
): WrittenColumns {
  const timestamps = current ? timeUnitOf(current) : (write.timestamps ?? "us");
  if (write.timestamps !== undefined && write.timestamps !== timestamps) {
    throw new JobError(
      `table ${write.table} keeps times in ${UNIT_NAMES[timestamps]}. Only an overwrite can change that`,
    );
  }
  const { names, originalNames, warnings } = namesInTable(columns, originals, current, replaced);
  const stored = columns.map((column, at) => {
    const [name, nearest] = [assertDefined(names[at]), incomingType(column.type)];
    return { name, nearest, ...storedFields(name, nearest, current ?? withPlainFields(replaced)) };
  });
  const incoming = stored.map(({ name, nearest, type }): IncomingColumn => {
    const joined = (current && joinedType(current, name, type)) ?? type;
    return { name, type: settled(joined), nearest: settled(nearest), renamed: settled(type) };
  });
  const fieldNames = stored.flatMap(({ originalFieldNames }) => Object.entries(originalFieldNames));
  const schema = incoming.map(({ name, type }) => ({ name, type: withoutNanoseconds(type) }));
  const uncut = incoming.flatMap(({ name, type }) => (hasFinerTime(name, type, timestamps) ? { name, type } : []));
  return {
    incoming,
    shape: {
      schema,
      timestamps,
      originalNames,
      originalFieldNames: fieldNames.length > 0 ? Object.fromEntries(fieldNames) : undefined,
      uncut: uncut.length > 0 ? uncut : undefined,
    },
    warnings: [...warnings, ...stored.flatMap((column) => column.warnings)],
    nameOf(name) {
      const column = findColumn(columns, name);
      return (column && names[columns.indexOf(column)]) ?? plainName(name);
    },
  };
}

/** A bare null that the table gives no type is stored as an integer. */
function settled(type: string): string {
  return mapScalars(type, (name) => (name === NULL_TYPE ? "INTEGER" : name));
}

/** An overwrite keeps the numbers that a table's fields were given, but not a name that Athena refuses. */
function withPlainFields(table: TableShape | undefined): TableShape | undefined {
  const isPlain = ({ name, type }: Column): boolean =>
    Object.keys(storedFields(name, type).originalFieldNames).length === 0;
  return table && { ...table, schema: table.schema.filter(isPlain) };
}

/** Whether the table that an overwrite replaces can bear on the names that it gives. */
export function mayKeepNames(columns: Schema): boolean {
  return columns.some(({ name, type }) => /_\d+$|\W/.test(name) || type.includes("STRUCT"));
}

/** The columns of a table whose plain names clash, where the header has the same ones, perhaps in another order. */
function numberedAsIn(table: TableShape | undefined, header: readonly Heading[]): KnownColumn[] {
  const clashing = (columns: readonly Heading[]): Map<string, Heading[]> =>
    groupBy(columns, ({ original }) => columnName(original, {}));
  const before = knownColumns(table?.schema ?? [], table?.originalNames).map(({ name, original = name }) => ({
    name,
    original,
  }));
  const now = clashing(header);
  const spelt = (columns: readonly Heading[] = []): string =>
    JSON.stringify(columns.map(({ original }) => spellingOf(original)).sort());
  return [...clashing(before)].flatMap(([plain, columns]) =>
    columns.length > 1 && spelt(columns) === spelt(now.get(plain)) ? columns : [],
  );
}

function namesInTable(
  columns: Schema,
  originals: readonly (OriginalNames | undefined)[],
  current: TableShape | undefined,
  replaced: TableShape | undefined,
): { names: string[]; originalNames?: OriginalNames; warnings: readonly string[] } {
  const read = new Map(originals.toReversed().flatMap((own) => Object.entries(own ?? {})));
  const header = distinctNames(columns.map(({ name }) => read.get(name) ?? name)).map((original, at) => {
    const own = assertDefined(columns[at]).name;
    const name = unreserved(plainName(own));
    if (name === "") throw new JobError(`"${own}" cannot name a table's column`);
    return { original, name, isJobsOwn: name === own && !read.has(own) };
  });
  const known = current ? knownColumns(current.schema, current.originalNames) : numberedAsIn(replaced, header);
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
