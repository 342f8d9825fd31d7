import { JobError } from "../../base/errors.js";
import { excerpt } from "../../base/words.js";
import { isNumeric, textAttribute, type Variable } from "./model.js";

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(days?|d)$/i, DAY],
  [/^(hours?|hrs?|h)$/i, HOUR],
  [/^(minutes?|mins?)$/i, 60_000],
  [/^(seconds?|secs?|s)$/i, 1000],
  [/^(milliseconds?|msecs?|ms)$/i, 1],
];

const SINCE = /^(\w+)\s+since\s+(.*)$/is;
const DATE = String.raw`(\d{1,4})-(\d\d?)-(\d\d?)`;
const CLOCK = String.raw`([01]?\d|2[0-3])(?::([0-5]?\d)(?::([0-5]?\d(?:\.\d*)?))?)?`;
const ZONE = String.raw`Z|UTC|GMT|([+-]|\s)([01]?\d|2[0-3])(?::?([0-5]\d))?`;
const MOMENT = new RegExp(String.raw`^${DATE}(?:(?:T|\s+)${CLOCK})?\s*(?:${ZONE})?$`, "i");

/** CF's standard calendar is Julian before this. */
const GREGORIAN_START = Date.UTC(1582, 9, 15);
const [YEAR_1, YEAR_10000] = [Date.parse("0001-01-01"), Date.UTC(10_000, 0)];

export function isTime(variable: Variable): boolean {
  return isNumeric(variable) && SINCE.test(textAttribute(variable, "units") ?? "");
}

/** Turns the values of a CF time variable into milliseconds since 1970. */
export function timeDecoder(variable: Variable): (value: number) => number {
  const units = textAttribute(variable, "units") ?? "";
  const calendar = textAttribute(variable, "calendar")?.toLowerCase() ?? "standard";
  const isProleptic = calendar === "proleptic_gregorian";
  if (!isProleptic && calendar !== "standard" && calendar !== "gregorian") {
    throw new JobError(
      `${variable.name} has the calendar ${excerpt(calendar)}. Only standard, gregorian and proleptic_gregorian are read`,
    );
  }
  const [, unit = "", since = ""] = SINCE.exec(units) ?? [];
  const step = UNITS.find(([names]) => names.test(unit))?.[1];
  const written = parseMoment(since);
  if (step === undefined || written === undefined) {
    throw new JobError(
      `${variable.name} has the units ${excerpt(units)}, not days, hours, minutes, seconds or milliseconds since a date`,
    );
  }
  const origin = isProleptic || written >= GREGORIAN_START ? written : written + julianLag(written);
  const earliest = isProleptic ? YEAR_1 : GREGORIAN_START;
  return (value) => {
    const time = Math.round(origin + value * step);
    if (time < earliest || time >= YEAR_10000) {
      throw new JobError(`${variable.name} has ${value} ${units}, which is outside the Gregorian calendar`);
    }
    return time;
  };
}

/** Reads ISO 8601, and CF's looser `1900-1-1 0:0:0.0 -6:00`, as milliseconds since 1970. */
export function parseMoment(text: string): number | undefined {
  const match = MOMENT.exec(text);
  if (!match) return undefined;
  // Straight after the date, 0100 is as likely a clock as a zone.
  if (match[4] === undefined && match[7]?.trim() === "") return undefined;
  const field = (number: number): number => Number(match[number] ?? 0);
  const date = new Date(0);
  date.setUTCFullYear(field(1), field(2) - 1, field(3));
  if (date.getUTCMonth() !== field(2) - 1) return undefined;
  const zoneMinutes = (match[7] === "-" ? -1 : 1) * (60 * field(8) + field(9));
  return date.getTime() + field(4) * HOUR + (field(5) - zoneMinutes) * 60_000 + field(6) * 1000;
}

/** How much later a Julian date falls than the Gregorian date that is written alike. */
function julianLag(written: number): number {
  const date = new Date(written);
  const year = date.getUTCFullYear() - (date.getUTCMonth() < 2 ? 1 : 0);
  return (Math.floor(year / 100) - Math.floor(year / 400) - 2) * DAY;
}
