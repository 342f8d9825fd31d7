import { JobError } from "../../base/errors.js";
import { isNumber, isTime, type TextColumn } from "./column.js";
import { toNumber } from "./numbers.js";
import { toTime } from "./times.js";

/**
 * SQL that reads text as a type, in two steps so that the usual spelling is parsed once and needs no pattern.
 * It gives null where DuckDB's own cast would guess, as that does when it rounds "1.5" to 2.
 */
export interface Conversion {
  parse(text: string): string;
  verify(text: string, parsed: string): string;
}

/** SQL that stops the run, for a value that can be read in two ways. */
export type Refuse = (problem: string) => string;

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
