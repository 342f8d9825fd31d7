import { literal } from "../../sql/text.js";
import type { Conversion, DateOrder, Refuse, TextColumn } from "./column.js";
import {
  bind,
  FINER_THAN_MICROSECONDS,
  MOMENT,
  MOMENT_PARTS,
  MONTHS,
  matches,
  PLAIN_MOMENT,
  tidied,
} from "./patterns.js";

export const DATE_DOUBT = "does not tell day from month. Give --date-order dmy or --date-order mdy";

const LATE_NANOSECONDS =
  "has nanoseconds, which the sample lacked. Give --scan-all to keep them, or its type with --schema";

/** Two-digit years below this are in the 2000s, as in POSIX. */
const CENTURY_PIVOT = 69;

/** The years that a TIMESTAMP_NS holds whole. */
export const NANOSECOND_YEARS = "BETWEEN 1678 AND 2261";

/** SQL for the digits of a time past its microseconds, less the zeros at their end. */
export function finerDigits(text: string): string {
  return String.raw`rtrim(regexp_extract(${text}, ':\d\d[.,]\d{6}(\d*)', 1), '0')`;
}

function toNanoseconds(column: TextColumn, refuse: Refuse): Conversion {
  const { parse, verify } = toTime({ ...column, type: "TIMESTAMP", onCut: undefined }, refuse);
  const exact = (text: string): string =>
    `CASE WHEN year(cut) ${NANOSECOND_YEARS} AND strlen(${finerDigits(text)}) <= 3
      THEN make_timestamp_ns(epoch_us(cut) * 1000 + rpad(${finerDigits(text)}, 3, '0')::INTEGER) END`;
  return { parse, verify: (text, parsed) => bind("cut", verify(text, parsed), exact(text)) };
}

export function toTime(column: TextColumn, refuse: Refuse): Conversion {
  const { type, spelling, wallClock, lacksNanoseconds } = column;
  const onCut = lacksNanoseconds ? refuse(LATE_NANOSECONDS) : column.onCut;
  if (type === "TIMESTAMP_NS") return toNanoseconds(column, refuse);
  const { dateOrder, shortYears } = spelling;
  const order = dateOrder && literal(dateOrder);
  const chosen = `CASE ${orderShown("parts")}
    WHEN 'short' THEN ${(shortYears && order) || refuse(DATE_DOUBT)} WHEN 'open' THEN ${order ?? refuse(DATE_DOUBT)}
    WHEN 'dmy' THEN ${order ?? "'dmy'"} WHEN 'mdy' THEN ${order ?? "'mdy'"} ELSE 'dmy' END`;
  const whole = type === "DATE" ? "if(moment = moment::DATE, moment::DATE, NULL)" : "moment";
  const value = bind("moment", momentOf("parts", chosen, wallClock), whole);
  // DuckDB's cast drops the digits past the sixth.
  const warning = (text: string, time: string): string =>
    onCut
      ? `if(if(regexp_matches(${text}, ${literal(FINER_THAN_MICROSECONDS)}), ${onCut}, true), ${time}, NULL)`
      : time;
  const otherwise = (text: string, parsed: string): string =>
    spelling.isPlain
      ? `WHEN ${matches(`trim(${text})`, PLAIN_MOMENT)} AND ${parsed} = TRY_CAST(${text} AS TIMESTAMP) THEN ${warning(text, parsed)}`
      : `WHEN ${text} NOTNULL THEN ${warning(text, bind("parts", partsOf(tidied(text)), value))}`;
  return {
    parse: (text) => `TRY_CAST(${text} AS ${type})`,
    // The common spelling needs no pattern. DuckDB's cast would take 03/04/13 for a date in the year 3.
    verify: (text, parsed) => `CASE
      WHEN strlen(${text}) = ${type === "DATE" ? 10 : 19} AND ${parsed} >= ${type} '1000-01-01' THEN ${parsed}
      ${otherwise(text, parsed)} END`,
  };
}

/** A struct of `MOMENT_PARTS`, which are all empty if the text is no date. */
export function partsOf(text: string): string {
  return `regexp_extract(lower(${text}), ${literal(`^${MOMENT}$`)}, ${literal(MOMENT_PARTS)})`;
}

/** A `DateOrder` if only one fits, `open` or `same` if both do, `short` for a two-digit year, or else `any`. */
export function orderShown(parts: string): string {
  const [a, b] = ["a", "b"].map((part) => `TRY_CAST(${parts}.${part} AS INTEGER)`);
  return `CASE WHEN strlen(${parts}.a) = 4 OR ${a} + ${b} ISNULL OR least(${a}, ${b}) NOT BETWEEN 1 AND 12 THEN 'any'
    WHEN strlen(${parts}.c) < 4 THEN 'short' WHEN ${a} = ${b} THEN 'same'
    WHEN ${a} > 12 THEN 'dmy' WHEN ${b} > 12 THEN 'mdy' ELSE 'open' END`;
}

/** The timestamp, or null if there is no such day or hour. `order` is SQL for a `DateOrder`. */
export function momentOf(parts: string, order: string, wallClock = false): string {
  const [a, b, c, hour, minute, second, half, zone] = MOMENT_PARTS.map((part) => `${parts}.${part}`);
  const months = literal(MONTHS.map((month) => month.slice(0, 3)));
  const monthIn = (part = ""): string => `coalesce(list_position(${months}, left(${part}, 3))::VARCHAR, ${part})`;
  const year = `CASE strlen(${c}) WHEN 4 THEN ${c} WHEN 2 THEN if(${c} < '${CENTURY_PIVOT}', '20', '19') || ${c} END`;
  const day = `CASE WHEN ${a} < 'a' AND strlen(${a}) = 4 THEN ${a} || '-' || ${monthIn(b)} || '-' || ${c}
    WHEN ${b} < 'a' AND (${a} >= 'a' OR ${order} = ${literal("mdy" satisfies DateOrder)})
      THEN ${year} || '-' || ${monthIn(a)} || '-' || ${b}
    ELSE ${year} || '-' || ${monthIn(b)} || '-' || ${a} END`;
  const hours = `CASE WHEN ${half} = '' THEN ${hour}
    WHEN ${hour}::INTEGER <= 12 THEN (${hour}::INTEGER % 12 + if(${half} = 'p', 12, 0))::VARCHAR END`;
  const clock = `if(${hour} = '', '', ' ' || ${hours} || ':' || ${minute} || ':' || if(${second} = '', '00', replace(${second}, ',', '.')))`;
  const local = `TRY_CAST(${day} || ${clock} AS TIMESTAMP)`;
  if (wallClock) return local;
  const minutes = `substr(${zone}, 2, 2)::INTEGER * 60 + if(strlen(${zone}) > 3, right(${zone}, 2)::INTEGER, 0)`;
  return `${local} - to_minutes(CASE left(${zone}, 1) WHEN '+' THEN ${minutes} WHEN '-' THEN -(${minutes}) ELSE 0 END)`;
}
