import { literal } from "../../sql/text.js";

// Written so that JavaScript and DuckDB read them alike.

const groupedBy = (mark: string): string => String.raw`[1-9]\d{0,2}(?:${mark}\d{3})+`;

/** Between thousands, and never a decimal mark. */
const GAP = "[ '\u00a0\u202f\u2019]";
/** Within the range of a double. */
export const EXPONENT = String.raw`[eE][+-]?(?:[0-2]?\d?\d|30[0-7])`;
export const COMMA_GROUPS = `[+-]?${groupedBy(",")}`;
export const POINT_GROUPS = `[+-]?${groupedBy("\\.")}`;
export const GAP_GROUPS = `[+-]?${groupedBy(GAP)}`;
export const COMMA_IN_DOUBT = String.raw`[+-]?[1-9]\d{0,2},\d{3}`;
export const POINT_IN_DOUBT = String.raw`[+-]?[1-9]\d{0,2}\.\d{3}`;
export const NOT_FINITE = "NaN|nan|[+-]?(?:[iI]nf|Infinity)";
/** A postcode or a telephone number, which would not be the same as a number. */
export const CODE = String.raw`[+-]?0\d.*|\+\d{8,}`;

/** As programs write them. */
export const PLAIN_NUMBER = String.raw` *(?:[+-]?(?:\d+\.?\d*|\.\d+)(?:${EXPONENT})?|${NOT_FINITE}) *`;
export const PLAIN_MOMENT = String.raw`\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d:\d\d(?:\.\d+)?)?`;

/** With one of `marks` as its decimal mark, if it has any. */
export function numberWith(marks: string): string {
  return String.raw`(?:(?:${GAP_GROUPS}|[+-]?\d+)(?:[${marks}]\d*)?|[+-]?[${marks}]\d+)(?:${EXPONENT})?`;
}

export const MONTHS = "january february march april may june july august september october november december".split(
  " ",
);
const MONTH = [...MONTHS, "sept", ...MONTHS.map((month) => month.slice(0, 3))].join("|");
const WEEKDAY = String.raw`(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?`;
const DAY = String.raw`${WEEKDAY}(\d{4}|\d\d?|${MONTH})(?:[-/ ]|\. ?)(\d\d?|${MONTH})(?:st|nd|rd|th)?(?:[-/ ]|[.,] ?)(\d{4}|\d\d?)`;
const CLOCK = String.raw`(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?[ ${"\u202f"}]?(?:([ap])\.? ?m\.?)? ?(z|utc|gmt|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)?`;

/** For text in lower case. */
export const MOMENT = `${DAY}(?:(?:t|,? +)${CLOCK})?`;
export const MOMENT_PARTS = ["a", "b", "c", "hour", "minute", "second", "half", "zone"];
export const FINER_THAN_MICROSECONDS = String.raw`:\d\d[.,]\d{6}\d*[1-9]`;

export function matches(text: string, pattern: string): string {
  return `regexp_full_match(${text}, ${literal(pattern)})`;
}

/** Without surrounding spaces, and with an ASCII minus sign. */
export function tidied(text: string): string {
  return `replace(trim(${text}, ' \t\u00a0'), '\u2212', '-')`;
}

/** Works `value` out once for a `body` that uses it often. */
export function bind(name: string, value: string, body: string): string {
  return `list_transform([${value}], lambda ${name}: ${body})[1]`;
}
