import type { Column } from "../../sql/schema.js";
import { identifier, named } from "../../sql/text.js";
import type { CopiedFormat } from "./export-format.js";

export const jsonl: CopiedFormat = {
  joinable: true,
  copy: ({ columns }) => ({
    select: columns.map((column) => named(jsonOf(column), column.name)),
    options: "FORMAT json",
  }),
};

/** JSON has no number for NaN or infinity, so those are strings. */
function jsonOf({ name, type }: Column): string {
  const value = identifier(name);
  if (type !== "DOUBLE" && type !== "FLOAT") return value;
  return `if(isfinite(${value}), ${value}::VARCHAR::JSON, to_json(${value}::VARCHAR))`;
}
