import { assertDefined, sumOf } from "../../base/collections.js";
import { findColumn } from "../../sql/schema.js";
import { missingField, parseType, printType, scalarsIn } from "../../sql/type-tree.js";
import { type FileColumn, hasLeafForEachScalar } from "./columns.js";

/** A field that is wanted of a struct. The file may not have it. */
export interface WantedField {
  readonly name: string;
  readonly type: string;
  /** As if it were a column. */
  readonly own?: FileColumn;
}

/**
 * A struct that is asked for without some of the file's fields is read field by field, so that DuckDB does not touch
 * the column chunks of the others. It is then never null. Nothing if the column is to be read whole.
 */
export function wantedFields(column: FileColumn, type: string): WantedField[] | undefined {
  if (!column.type.startsWith("STRUCT") || column.type === type) return undefined;
  const [stored, read, wanted] = [parseType(column.type), parseType(column.readAs), parseType(type)];
  if (stored.kind !== "struct" || read.kind !== "struct" || wanted.kind !== "struct") return undefined;
  if (missingField(stored, wanted) === undefined) return undefined;
  const counts = stored.fields.map((field) => scalarsIn(printType(field.type)).length);
  const fields = stored.fields.map((field, at): FileColumn => {
    const start = sumOf(counts.slice(0, at), Number);
    const leaves = hasLeafForEachScalar(column)
      ? { firstLeaf: column.firstLeaf + start, leaves: column.leaves.slice(start, start + assertDefined(counts[at])) }
      : {};
    const readAs = printType(assertDefined(read.fields[at]).type);
    return { ...column, ...leaves, name: field.name, type: printType(field.type), readAs };
  });
  return wanted.fields.map(({ name, type }) => ({ name, type: printType(type), own: findColumn(fields, name) }));
}

/** The column, or those of its fields that must be fetched to read it as this type. */
export function partsToFetch(column: FileColumn, type: string): FileColumn[] {
  return wantedFields(column, type)?.flatMap(({ own, type }) => (own ? partsToFetch(own, type) : [])) ?? [column];
}
