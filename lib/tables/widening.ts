import { assertDefined } from "../base/collections.js";
import type { Bounds } from "../sql/pruning.js";
import { findColumn, namesOf } from "../sql/schema.js";
import { digitsOf, isInteger, isReadAs, widenedType } from "../sql/widening.js";
import type { TableShape, TableState } from "./manifest.js";
import type { FileGroup, FilledShape } from "./outline.js";

export interface Widening {
  readonly name: string;
  readonly from: string;
  readonly to: string;
}

/** What a column with no values is taken for: by the text readers, and by DuckDB. */
const PLACEHOLDER_TYPES = ["VARCHAR", "INTEGER"];
/** A double holds every whole number up to this. */
const EXACT_IN_DOUBLE = 2n ** 53n;

function boundsIn({ statistics }: FileGroup, name: string): Bounds | undefined {
  return Object.hasOwn(statistics, name) ? statistics[name] : undefined;
}

/**
 * The columns that have had only nulls, and so may take any type. A file with no bounds for one was written before
 * the column was added, or holds some very long text, which then fails its conversion.
 */
export function nullColumns({ schema, outline: files }: FilledShape): string[] {
  const isNull = (name: string): boolean =>
    files.every((file) => boundsIn(file, name)?.allNull ?? !boundsIn(file, name)) &&
    files.some((file) => boundsIn(file, name));
  return namesOf(schema.filter(({ name, type }) => PLACEHOLDER_TYPES.includes(type) && isNull(name)));
}

/** A partition's value is text in a path, and only between integers does that stay the same. */
function canWidenPartition(from: string, to: string): boolean {
  return isInteger(to) && isReadAs(from, to);
}

/** The type that a table's column has once values of this type have joined it, if they can. */
export function joinedType(table: FilledShape, name: string, added: string): string | undefined {
  const held = findColumn(table.schema, name)?.type ?? added;
  const type = widenedType(held, added);
  if (type === undefined) return nullColumns(table).includes(name) ? added : undefined;
  if (type === held || type === "TIMESTAMP_NS") return type;
  if (table.partitionBy.includes(name)) return canWidenPartition(held, type) ? type : undefined;
  return type;
}

/** A value of the table that its bounds show the new type cannot hold. The rewrite checks all the others. */
export function valueAtRisk({ outline: files }: FilledShape, { name, from, to }: Widening): string | undefined {
  const whole = digitsOf(to)?.whole;
  const most = to === "DOUBLE" ? EXACT_IN_DOUBLE : whole === undefined ? undefined : 10n ** BigInt(whole) - 1n;
  if (most === undefined || !digitsOf(from)) return undefined;
  return files
    .flatMap((file) => [boundsIn(file, name)?.min, boundsIn(file, name)?.max])
    .find((bound) => BigInt(/^-?(\d*)/.exec(bound ?? "")?.[1] ?? "") > most);
}

function wideningsOf(before: TableShape, after: TableShape): Widening[] {
  return before.schema.flatMap(({ name, type: from }) => {
    const to = assertDefined(findColumn(after.schema, name)).type;
    return to === from ? [] : { name, from, to };
  });
}

/** Whether Athena would misread the table's files as part of a table of this shape. */
export function outdatesFiles(current: TableShape, shape: TableShape): boolean {
  return !wideningsOf(current, shape).every(({ from, to }) => isReadAs(from, to));
}

export function wideningWarnings(current: TableState, shape: TableShape): string[] {
  return wideningsOf(current, shape).map(
    ({ name, from, to }) =>
      `column ${name} of table ${current.table} was widened from ${from} to ${to}` +
      (isReadAs(from, to) ? "" : ", and the table's files were rewritten"),
  );
}
