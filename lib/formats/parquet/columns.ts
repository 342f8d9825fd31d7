import { assertDefined } from "../../base/collections.js";
import { JobError } from "../../base/errors.js";
import { NULL_TYPE } from "../../sql/common-type.js";
import type { Database } from "../../sql/database.js";
import { mapValue } from "../../sql/nested-values.js";
import { type Column, findColumn, type Schema } from "../../sql/schema.js";
import { mapScalars, scalarsIn } from "../../sql/type-tree.js";
import { fromJulian, ZONES_AGREE_FROM } from "../julian.js";
import { distinctNames } from "../names.js";
import { nanosecondsWarning } from "../values/united-type.js";
import { int96Text, int96Time } from "./int96.js";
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
      return { plain: scalar, julian: scalar, int96: "TIMESTAMP", null: NULL_TYPE, wideDecimal: "VARCHAR" }[kind];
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

/** SQL for a column's values, from what DuckDB reads. They are of its `type`, or else already of the one that is `wanted`. */
export async function valueIn(
  column: FileColumn,
  read: string,
  wanted: string,
  database: Database,
): Promise<{ value: string; type: string }> {
  const { name, type, readAs, leaves } = column;
  if (isShape(readAs)) return { value: `st_aswkb(${read})`, type };
  const has = (kind: Leaf["kind"]): boolean => leaves.some((leaf) => leaf.kind === kind);
  if (type === readAs && !has("julian")) return { value: read, type };
  if (type === "TIMESTAMP" && has("int96") && wanted === "VARCHAR") return { value: int96Text(read), type: wanted };
  const onCut = has("int96") ? await database.warn(nanosecondsWarning(name)) : "";
  const zoneWarning = `column ${name}: times before 1900 are in Spark's legacy calendar, in a zone that is not known to be UTC. They may be out by minutes, or before 1582 by a day`;
  const onEarly = has("julian") ? await database.warn(zoneWarning) : "";
  const value = mapValue(read, readAs, (scalar, scalarType, at) => {
    const leaf = leafAt(column, at);
    if (leaf.kind === "wideDecimal") return wideDecimalText(scalar, leaf.scale);
    if (leaf.kind === "int96") return int96Time(scalar, onCut);
    if (leaf.kind !== "julian") return leaf.kind === "null" ? "NULL" : undefined;
    const moved = fromJulian(scalar, scalarType);
    return scalarType === "DATE" || leaf.isUtc
      ? moved
      : `if(if(${scalar} < '${ZONES_AGREE_FROM}', ${onEarly}, true), ${moved}, NULL)`;
  });
  return { value, type };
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
