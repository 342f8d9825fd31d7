import { JobError } from "../../base/errors.js";
import { type Conversion, isNumber, isTime, type Refuse, type TextColumn } from "./column.js";
import { toNumber } from "./numbers.js";
import { toTime } from "./times.js";

export function requireConvertible(type: string): string {
  if (type === "VARCHAR" || type === "BOOLEAN" || isNumber(type) || isTime(type)) return type;
  throw new JobError(`text cannot be read as ${type}`);
}

export function conversionTo(column: TextColumn, refuse: Refuse): Conversion {
  if (isNumber(column.type)) return toNumber(column, refuse);
  if (isTime(column.type)) return toTime(column, refuse);
  if (column.type === "VARCHAR") return { parse: (text) => text, verify: (text) => text };
  return {
    parse: (text) => `TRY_CAST(trim(${text}) AS BOOLEAN)`,
    verify: (text, parsed) =>
      column.exact ? `if(lower(trim(${text})) = ${parsed}::VARCHAR, ${parsed}, NULL)` : parsed,
  };
}
