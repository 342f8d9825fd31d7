import { indexes } from "../../base/collections.js";
import type { Conversion, Refuse, Spelling, TextColumn } from "./column.js";
import * as is from "./patterns.js";
import { bind, matches } from "./patterns.js";

/** A double holds any decimal of this many digits. */
export const DOUBLE_DIGITS = 15;
/** Programs print a double with up to this many. */
export const PRINTED_DIGITS = 17;

/** A plain number that a double holds, or that a program printed from one. */
const EXACT_DOUBLE = ` *(?:[+-]?(?:${[
  String.raw`0?(?:\.0*\d{0,${PRINTED_DIGITS}}0*)?`,
  ...indexes(DOUBLE_DIGITS).map((more) => String.raw`[1-9]\d{${more}}(?:\.\d{0,${PRINTED_DIGITS - 1 - more}}0*)?`),
  String.raw`(?:\d+\.?\d*|\.\d+)${is.EXPONENT}`,
].join("|")})|${is.NOT_FINITE}) *`;

export const NUMBER_DOUBT = "may have a decimal mark or a thousands separator. Give --decimal point or --decimal comma";

export function toNumber(column: TextColumn, refuse: Refuse): Conversion {
  const { type, spelling } = column;
  return {
    parse: (text) => `TRY_CAST(${text} AS ${type})`,
    verify: (text, parsed) => {
      if (spelling.isPlain) return verifyPlain(column, text, parsed);
      const usual = spelling.point === "decimal" ? "" : ` AND NOT contains(${text}, '.')`;
      const plain = bind("written", is.tidied(text), plainNumber("written", spelling, refuse));
      return `CASE WHEN ${isPlainly(column, text, parsed)}${usual} THEN ${parsed}
        WHEN ${text} NOTNULL THEN ${bind("plain", plain, `if(${fits(column, "plain")}, TRY_CAST(plain AS ${type}), NULL)`)} END`;
    },
  };
}

function verifyPlain(column: TextColumn, text: string, parsed: string): string {
  if (isFloat(column.type)) return column.exact ? `if(${matches(text, EXACT_DOUBLE)}, ${parsed}, NULL)` : parsed;
  return `CASE WHEN ${isPlainly(column, text, parsed)} THEN ${parsed}
    WHEN ${matches(text, is.PLAIN_NUMBER)} AND ${fits(column, `trim(${text})`)} THEN ${parsed} END`;
}

const isFloat = (type: string): boolean => type === "DOUBLE" || type === "FLOAT";

/** A quick test that most values pass, and after which DuckDB's own cast can be trusted. */
function isPlainly({ type, exact }: TextColumn, text: string, parsed: string): string {
  const [, precision, scale] = /^DECIMAL\((\d+),(\d+)\)$/.exec(type) ?? [];
  if (isFloat(type)) return exact ? matches(text, EXACT_DOUBLE) : `${parsed} NOTNULL`;
  if (precision && scale === "2" && !exact) return `${parsed} NOTNULL AND ${text} LIKE '%.__'`;
  return `${parsed}::VARCHAR = ${text}`;
}

/** The number with a decimal point and no separators, or null. */
function plainNumber(text: string, { point, comma }: Spelling, refuse: Refuse): string {
  const marks = `${point === "thousands" ? "" : "."}${comma === "thousands" ? "" : ","}` || ".";
  const optional = (meaning: Spelling["point"]): string => (meaning === "thousands" ? "?" : "");
  const doubts = [...(point ? [] : [is.POINT_IN_DOUBT]), ...(comma ? [] : [is.COMMA_IN_DOUBT])];
  return `CASE ${doubts.length > 0 ? `WHEN ${matches(text, doubts.join("|"))} THEN ${refuse(NUMBER_DOUBT)}` : ""}
    WHEN ${matches(text, String.raw`${is.COMMA_GROUPS}(\.\d+)${optional(comma)}`)} THEN replace(${text}, ',', '')
    WHEN ${matches(text, String.raw`${is.POINT_GROUPS}(,\d+)${optional(point)}`)} THEN translate(${text}, ',.', '.')
    WHEN ${matches(text, `${is.numberWith(marks)}|${is.NOT_FINITE}`)}
      THEN regexp_replace(replace(${text}, ',', '.'), '[^[:alnum:].+-]', '', 'g') END`;
}

/** Whether the type holds a plain number without rounding it. */
function fits({ type, exact }: TextColumn, plain: string): string {
  if (isFloat(type)) return exact ? matches(plain, EXACT_DOUBLE) : "true";
  const kept = exact ? `NOT ${matches(plain, is.CODE)}` : "true";
  const [, precision = Number.NaN, scale = 0] = /^DECIMAL\((\d+),(\d+)\)$/.exec(type) ?? [];
  // Compared as doubles, so that 0.29999999999999999, as programs print 0.3, is 0.30, while 0.295 is refused.
  return Number(precision) <= DOUBLE_DIGITS
    ? `${kept} AND TRY_CAST(${plain} AS DOUBLE) = TRY_CAST(${plain} AS ${type})::DOUBLE`
    : `${kept} AND ${matches(plain, String.raw`[+-]?\d*(\.\d{0,${scale}}0*)?`)}`;
}

export function wholeDigits(text: string): string {
  return String.raw`strlen(regexp_replace(${text}, '[.,]\d*$|\D', '', 'g'))`;
}

export function significantDigits(text: string): string {
  return String.raw`strlen(trim(regexp_replace(${text}, '\D', '', 'g'), '0'))`;
}
