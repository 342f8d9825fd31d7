import type { Column } from "../../sql/schema.js";
import { identifier, named } from "../../sql/text.js";
import { isNested } from "../../sql/type-tree.js";
import type { CopiedFormat } from "./export-format.js";

/** Spreadsheets run a cell that starts like this as a formula, unless an apostrophe comes first. */
const FORMULA = String.raw`'^(\s*[=+@\-＝＋－＠]|[\t\r])'`;

export const csv: CopiedFormat = {
  joinable: true,
  copy: ({ columns, isFirst, raw }) => ({
    select: columns.map((column) => named(cellOf(column, raw), column.name)),
    options: `FORMAT csv, HEADER ${isFirst}`,
  }),
};

function cellOf({ name, type }: Column, raw: boolean): string {
  const value = identifier(name);
  if (isNested(type)) return `to_json(${value})`;
  if (raw || (type !== "VARCHAR" && type !== "BLOB")) return value;
  const text = `${value}::VARCHAR`;
  return `if(regexp_matches(${text}, ${FORMULA}), '''' || ${text}, ${text})`;
}
