import { JobError } from "../base/errors.js";

/**
 * SQL that reads text as a type, in two steps so that the parse is done once. It gives null where DuckDB's own
 * cast would guess: that rounds "1.5" to 2, and takes "03/04/13" for a date in the year 3.
 */
export interface Conversion {
  parse(text: string): string;
  verify(text: string, parsed: string): string;
}

const WHOLE_NUMBER = String.raw`'\s*[+-]?\d+(\.0*)?\s*'`;
const ISO_DATE = String.raw`\s*\d{4}-\d\d?-\d\d?`;
const ISO_TIME = String.raw`([ T]\d\d?:\d\d(:\d\d(\.\d+)?(Z|[+-]\d\d(:?\d\d)?)?)?)?\s*`;
/** A double holds any decimal of this many digits. */
const DOUBLE_DIGITS = 15;

export function conversionTo(type: string): Conversion {
  const parse = (text: string): string => `TRY_CAST(${text} AS ${type})`;
  const matching = (pattern: string): Conversion => ({
    parse,
    verify: (text, parsed) => `CASE WHEN regexp_full_match(${text}, ${pattern}) THEN ${parsed} END`,
  });
  if (["VARCHAR", "BOOLEAN", "FLOAT", "DOUBLE"].includes(type)) return { parse, verify: (_, parsed) => parsed };
  if (type === "INTEGER" || type === "BIGINT") return matching(WHOLE_NUMBER);
  if (type === "DATE") return matching(`'${ISO_DATE}\\s*'`);
  if (type === "TIMESTAMP") return { parse, verify: verifyTimestamp };

  const [, precision, scale] = /^DECIMAL\((\d+),(\d+)\)$/.exec(type) ?? [];
  if (precision === undefined) throw new JobError(`text cannot be read as ${type}`);
  if (Number(precision) > DOUBLE_DIGITS) return matching(String.raw`'\s*[+-]?\d*(\.\d{0,${scale}}0*)?\s*'`);
  const plainly = (text: string): string => (scale === "2" ? `${text} LIKE '%.__'` : "false");
  return {
    parse,
    // Compared as doubles, so that 0.29999999999999999, as programs print 0.3, is 0.30, while 0.295 is refused.
    verify: (text, parsed) =>
      `CASE WHEN ${plainly(text)} THEN ${parsed} WHEN TRY_CAST(${text} AS DOUBLE) = ${parsed}::DOUBLE THEN ${parsed} END`,
  };
}

/** The common spelling needs no pattern. A time with an offset becomes UTC. */
function verifyTimestamp(text: string, parsed: string): string {
  return `CASE
    WHEN strlen(${text}) = 19 AND ${parsed} >= TIMESTAMP '1000-01-01' THEN ${parsed}
    WHEN regexp_full_match(${text}, '${ISO_DATE}${ISO_TIME}') THEN TRY_CAST(trim(${text}) AS TIMESTAMPTZ)::TIMESTAMP END`;
}
