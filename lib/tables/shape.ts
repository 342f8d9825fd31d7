import { JobError } from "../base/errors.js";
import { type OriginalNames, spellingOf } from "../formats/names.js";
import { NULL_TYPE } from "../sql/common-type.js";
import { type Column, findColumn } from "../sql/schema.js";
import type { TimeUnit } from "../sql/time-cuts.js";
import { castableType, parseType, printType, scalar, scalarsIn, transformType } from "../sql/type-tree.js";
import { isReadAs } from "../sql/widening.js";
import type { TableShape } from "./manifest.js";
import type { FilledShape } from "./outline.js";
import { joinedType, valueAtRisk } from "./widening.js";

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

/** The type in which a column reaches a table: one that Athena has, or else text. Nanoseconds and bare nulls stay for now. */
export function incomingType(type: string): string {
  const stored = transformType(parseType(castableType(type)), (tree) => {
    if (tree.kind === "list") return { kind: "list", item: tree.item };
    if (tree.kind === "union" || tree.kind === "enum") return scalar("VARCHAR");
    if (tree.kind !== "scalar" || KEPT.test(tree.name) || ["TIMESTAMP_NS", NULL_TYPE].includes(tree.name)) return tree;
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

/** The table's shape once rows of this shape have joined it: columns are added or widened, and missing ones are null. */
export function widenedShape(name: string, table: FilledShape, added: TableShape): TableShape {
  const describe = (columns: readonly string[]): string => columns.join(", ") || "nothing";
  if (describe(table.partitionBy) !== describe(added.partitionBy)) {
    throw new JobError(
      `table ${name} is partitioned by ${describe(table.partitionBy)}, not by ${describe(added.partitionBy)}. ` +
        "Only an overwrite can change that",
    );
  }
  const schema = table.schema.map((held) => widenedColumn(name, table, held, findColumn(added.schema, held.name)));
  // The new files have the types that they were planned with, and a rival may have widened the table since.
  const holdsAdded = (column: Column): boolean =>
    isReadAs(findColumn(added.schema, column.name)?.type ?? column.type, column.type);
  if (!wasPlannedFor(table, added) || !schema.every(holdsAdded)) {
    throw new JobError(`another run has changed table ${name}'s columns, or the unit of its times`);
  }
  const hasOriginals = table.originalNames ?? added.originalNames;
  const [heldFields, addedFields] = [fieldNamesOf(table), fieldNamesOf(added)];
  const fieldNames = [...heldFields, ...addedFields].map(
    ([path]) => [path, { ...addedFields.get(path), ...heldFields.get(path) }] as const,
  );
  return {
    schema: [...schema, ...added.schema.filter((column) => !findColumn(table.schema, column.name))],
    partitionBy: table.partitionBy,
    timestamps: table.timestamps,
    originalNames: hasOriginals && { ...added.originalNames, ...table.originalNames },
    originalFieldNames: fieldNames.length > 0 ? Object.fromEntries(fieldNames) : undefined,
  };
}

function widenedColumn(name: string, table: FilledShape, held: Column, added: Column = held): Column {
  const type = joinedType(table, held.name, added.type);
  const risk = type && type !== held.type && valueAtRisk(table, { name: held.name, from: held.type, to: type });
  if (type !== undefined && !risk) return { ...held, type };
  throw new JobError(
    `column ${held.name} of table ${name} is ${held.type}, and the new rows have ${added.type}` +
      `${risk ? `, in which the table's values up to ${risk} could change` : ""}. Cast it, or overwrite the table`,
  );
}

function fieldNamesOf({ originalFieldNames = {} }: TableShape): Map<string, OriginalNames> {
  return new Map(Object.entries(originalFieldNames));
}

function wasPlannedFor(table: TableShape, added: TableShape): boolean {
  const hasTimes = added.schema.some(({ type }) => scalarsIn(type).includes("TIMESTAMP"));
  const heldFields = fieldNamesOf(table);
  return (
    namesAgree(table.originalNames, added.originalNames) &&
    [...fieldNamesOf(added)].every(([path, names]) => namesAgree(heldFields.get(path), names)) &&
    (!hasTimes || timeUnitOf(table) === timeUnitOf(added))
  );
}

function namesAgree(table: OriginalNames = {}, added: OriginalNames = {}): boolean {
  const held = new Map(Object.entries(table));
  return Object.entries(added).every(
    ([name, original]) => spellingOf(held.get(name) ?? original) === spellingOf(original),
  );
}

/** Just the shape, of something that has more. */
export function shapeOf({
  schema,
  partitionBy,
  timestamps,
  originalNames,
  originalFieldNames,
}: TableShape): TableShape {
  return { schema, partitionBy, timestamps, originalNames, originalFieldNames };
}
