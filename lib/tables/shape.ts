import { JobError } from "../base/errors.js";
import { type Column, findColumn, type Schema } from "../sql/schema.js";
import { castableType, mapScalars, parseType, printType, scalar, transformType } from "../sql/type-tree.js";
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

/** The type that a table gives a column: only those that Athena has, and text for the rest. */
export function tableType(type: string): string {
  const stored = transformType(parseType(castableType(type)), (tree) => {
    if (tree.kind === "list") return { kind: "list", item: tree.item };
    if (tree.kind === "union" || tree.kind === "enum") return scalar("VARCHAR");
    if (tree.kind !== "scalar" || KEPT.test(tree.name)) return tree;
    return scalar(tree.name.startsWith("TIMESTAMP") ? "TIMESTAMP" : (NEAREST[tree.name] ?? "VARCHAR"));
  });
  return printType(stored);
}

/** The type that the files give it: Athena's timestamps are in milliseconds. */
export function fileType(type: string): string {
  return mapScalars(type, (name) => (name === "TIMESTAMP" ? "TIMESTAMP_MS" : name));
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

/** The table's columns once rows of this shape have joined it: new columns are added, and missing ones are null. */
export function widenedSchema(name: string, table: TableShape, added: TableShape): Schema {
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
  return [...table.schema, ...added.schema.filter((column) => !findColumn(table.schema, column.name))];
}
