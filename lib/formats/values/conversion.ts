import { JobError } from "../../base/errors.js";
import { isNested, scalarsIn } from "../../sql/type-tree.js";
import { type Conversion, isNumber, isTime, type Refuse, type TextColumn } from "./column.js";
import { toNested } from "./nested.js";
import { toNumber } from "./numbers.js";
import { matches } from "./patterns.js";
import { toTime } from "./times.js";

export function requireConvertible(type: string): string {
  const isRead = (name: string): boolean =>
    ["VARCHAR", "BOOLEAN", "BLOB"].includes(name) || isNumber(name) || isTime(name);
  if (scalarsIn(type).every(isRead)) return type;
  throw new JobError(`text cannot be read as ${type}`);
}

export function conversionTo(column: TextColumn, refuse: Refuse): Conversion {
  if (isNested(column.type)) return toNested(column, (leaf) => conversionTo(leaf, refuse));
  if (isNumber(column.type)) return toNumber(column, refuse);
  if (isTime(column.type)) return toTime(column, refuse);
  if (column.type === "VARCHAR") return { parse: (text) => text, verify: (text) => text };
  if (column.type === "BLOB") {
    // As PostgreSQL writes it.
    const parse = (text: string): string =>
      `if(${matches(text, String.raw`\\x([0-9a-fA-F]{2})*`)}, unhex(substr(${text}, 3)), NULL)`;
    return { parse, verify: (_, parsed) => parsed };
  }
  return {
    parse: (text) => `TRY_CAST(trim(${text}) AS BOOLEAN)`,
    verify: (text, parsed) =>
      column.exact ? `if(lower(trim(${text})) = ${parsed}::VARCHAR, ${parsed}, NULL)` : parsed,
  };
}
