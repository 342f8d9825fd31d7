import { assertDefined } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { NULL_TYPE } from "../../sql/common-type.js";
import { mapValue } from "../../sql/nested-values.js";
import { type Column, findColumn, type Schema } from "../../sql/schema.js";
import { mapScalars, scalarsIn } from "../../sql/type-tree.js";
import { distinctNames } from "../names.js";
import type { Leaf, StoredColumn } from "./stored-schema.js";
import { WIDEST_DECIMAL, wideDecimalText } from "./wide-decimal.js";

/** A file's column, with the name that DuckDB gives it and the type that `valueIn` does. */
export interface FileColumn extends Column, Omit<StoredColumn, "name"> {
  readonly original: string;
  /** As DuckDB reads it. */
  readonly readAs: string;
}

/** How to read files that other programs wrote. Null for Shoal's own. */
export type ParquetSettings = {
  /** Each original name's column. By default, columns are found by the names that DuckDB gives them. */
  readonly names?: Readonly<Record<string, string>>;
} | null;

/** DuckDB has its own type for shapes. In the file they are binary. */
const isShape = (type: string): boolean => /^GEOMETRY(\(.*\))?$/s.test(type);

export function fileColumns(described: Schema, stored: readonly StoredColumn[]): FileColumn[] {
  if (described.length !== stored.length) throw new JobError("its footer is damaged");
  const originals = distinctNames(stored.map(({ name }) => name));
  return described.map(({ name, type: readAs }, at) => {
    const { firstLeaf, leaves } = assertDefined(stored[at]);
    const column = { name, readAs, original: assertDefined(originals[at]), firstLeaf, leaves };
    if (isShape(readAs)) return { ...column, type: "BLOB" };
    if (leaves.some((leaf) => leaf.kind === "wideDecimal" && !isReadable(leaf, column)))
      throw new JobError(`column ${name} has decimals past 38 digits, which are read only up to ${WIDEST_DECIMAL}`);
    let leaf = 0;
    const type = mapScalars(readAs, (scalar) => {
      const { kind } = leafAt(column, leaf++);
      return { plain: scalar, null: NULL_TYPE, wideDecimal: "VARCHAR" }[kind];
    });
    return { ...column, type };
  });
}

type Leaves = Pick<FileColumn, "readAs" | "leaves">;

/** A variant, for one, is stored in more leaves than its type has scalars. */
export const hasLeafForEachScalar = ({ readAs, leaves }: Leaves): boolean => scalarsIn(readAs).length === leaves.length;

function isReadable({ precision, scale }: Extract<Leaf, { kind: "wideDecimal" }>, column: Leaves): boolean {
  return precision <= WIDEST_DECIMAL && scale >= 0 && scale <= precision && hasLeafForEachScalar(column);
}

function leafAt(column: Leaves, at: number): Leaf {
  const leaf = column.leaves[at];
  return leaf && leaf.kind !== "plain" && hasLeafForEachScalar(column) ? leaf : { kind: "plain" };
}

/** SQL for a column's values, from what DuckDB reads. */
export function valueIn(column: FileColumn, read: string): string {
  if (isShape(column.readAs)) return `st_aswkb(${read})`;
  if (column.type === column.readAs) return read;
  return mapValue(read, column.readAs, (value, _, at) => {
    const leaf = leafAt(column, at);
    if (leaf.kind === "wideDecimal") return wideDecimalText(value, leaf.scale);
    return leaf.kind === "null" ? "NULL" : undefined;
  });
}

/** The file's column that holds the values of the one with this name. */
export function columnIn(
  columns: readonly FileColumn[],
  name: string,
  settings: ParquetSettings,
): FileColumn | undefined {
  const names = settings?.names;
  if (!names) return findColumn(columns, name);
  return columns.find(({ original }) => Object.hasOwn(names, original) && names[original] === name);
}
