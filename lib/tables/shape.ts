import { JobError } from "../base/errors.js";
import { spellingOf } from "../formats/names.js";
import { type Column, findColumn } from "../sql/schema.js";
import type { TimeUnit } from "../sql/time-cuts.js";
import { castableType, parseType, printType, scalar, scalarsIn, transformType } from "../sql/type-tree.js";
import type { TableShape } from "./manifest.js";

const KEPT = /^(BOOLEAN|TINYINT|SMALLINT|INTEGER|BIGINT|FLOAT|DOUBLE|DECIMAL\(\d+,\d+\)|VARCHAR|BLOB|DATE)$/;

const NEAREST: Readonly<Record<string, string>> = {
  UTINYINT: "SMALLINT",
  USMALLINT: "INTEGER",
  UINTEGER: "BIGINT",
  UBIGINT: "DECIMAL(20,0)",
  // The type of a sum of integers. One that does not fit fails the run.
  HUGEINT: "BIGINT",
  UHUGEINT: "DECIMAL(38,0)",
};

const INTEGER_DIGITS: Readonly<Record<string, number>> = { TINYINT: 3, SMALLINT: 5, INTEGER: 10, BIGINT: 19 };

/** The type in which a column reaches a table: one that Athena has, or else text. Nanoseconds are cut after that. */
export function incomingType(type: string): string {
  const stored = transformType(parseType(castableType(type)), (tree) => {
    if (tree.kind === "list") return { kind: "list", item: tree.item };
    if (tree.kind === "union" || tree.kind === "enum") return scalar("VARCHAR");
    if (tree.kind !== "scalar" || KEPT.test(tree.name) || tree.name === "TIMESTAMP_NS") return tree;
    return scalar(tree.name.startsWith("TIMESTAMP") ? "TIMESTAMP" : (NEAREST[tree.name] ?? "VARCHAR"));
  });
  return printType(stored);
}

export function timeUnitOf({ timestamps = "ms" }: Pick<TableShape, "timestamps">): TimeUnit {
  return timestamps;
}

export function canPartitionBy(type: string): boolean {
  return type === "TIMESTAMP" || (KEPT.test(type) && !["FLOAT", "DOUBLE", "BLOB"].includes(type));
}

export function storedColumns({ schema, partitionBy }: TableShape): Column[] {
  return schema.filter((column) => !partitionBy.includes(column.name));
}

/** Whether every value of one type is also a value of the other. */
export function fitsIn(from: string, to: string): boolean {
  if (from === to) return true;
  if (to === "DOUBLE") return ["TINYINT", "SMALLINT", "INTEGER", "FLOAT"].includes(from);
  const [narrow, wide] = [digitsOf(from), digitsOf(to)];
  if (!narrow || !wide || (to in INTEGER_DIGITS && narrow.whole === wide.whole)) return false;
  return narrow.whole <= wide.whole && narrow.scale <= wide.scale;
}

function digitsOf(type: string): { whole: number; scale: number } | undefined {
  const [, precision = INTEGER_DIGITS[type], scale = 0] = /^DECIMAL\((\d+),(\d+)\)$/.exec(type) ?? [];
  return precision === undefined ? undefined : { whole: Number(precision) - Number(scale), scale: Number(scale) };
}

/** The table's shape once rows of this shape have joined it: new columns are added, and missing ones are null. */
export function widenedShape(name: string, table: TableShape, added: TableShape): TableShape {
  const describe = (columns: readonly string[]): string => columns.join(", ") || "nothing";
  if (describe(table.partitionBy) !== describe(added.partitionBy)) {
    throw new JobError(
      `table ${name} is partitioned by ${describe(table.partitionBy)}, not by ${describe(added.partitionBy)}. ` +
        "Only an overwrite can change that",
    );
  }
  for (const column of added.schema) {
    const held = findColumn(table.schema, column.name);
    if (held && held.type !== column.type) {
      throw new JobError(
        `column ${column.name} of table ${name} is ${held.type}, and the new rows have ${column.type}. ` +
          "Cast it, or overwrite the table",
      );
    }
  }
  if (!wasPlannedFor(table, added)) {
    throw new JobError(`another run has changed table ${name}'s columns, or the unit of its times. Run the job again`);
  }
  const hasOriginals = table.originalNames ?? added.originalNames;
  return {
    schema: [...table.schema, ...added.schema.filter((column) => !findColumn(table.schema, column.name))],
    partitionBy: table.partitionBy,
    timestamps: table.timestamps,
    originalNames: hasOriginals && { ...added.originalNames, ...table.originalNames },
  };
}

function wasPlannedFor(table: TableShape, added: TableShape): boolean {
  const hasTimes = added.schema.some(({ type }) => scalarsIn(type).includes("TIMESTAMP"));
  const held = new Map(Object.entries(table.originalNames ?? {}));
  const namesAgree = Object.entries(added.originalNames ?? {}).every(
    ([name, original]) => spellingOf(held.get(name) ?? original) === spellingOf(original),
  );
  return namesAgree && (!hasTimes || timeUnitOf(table) === timeUnitOf(added));
}

/** Just the shape, of something that has more. */
export function shapeOf({ schema, partitionBy, timestamps, originalNames }: TableShape): TableShape {
  return { schema, partitionBy, timestamps, originalNames };
}
