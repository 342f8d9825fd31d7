import { calendarNamed, type Day, dayOf, daysIn, type ModelCalendar, numberOfDay } from "../../base/calendars.js";
import { JobError } from "../../base/errors.js";
import { excerpt } from "../../base/words.js";
import { isNumeric, textAttribute, type Variable } from "./model.js";

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

const UNITS: readonly (readonly [RegExp, { readonly step: number } | { readonly months: number }])[] = [
  [/^((calendar_)?years?|yrs?)$/i, { months: 12 }],
  [/^((calendar_)?months?|mons?)$/i, { months: 1 }],
  [/^common_years?$/i, { step: 365 * DAY }],
  [/^weeks?$/i, { step: 7 * DAY }],
  [/^(days?|d)$/i, { step: DAY }],
  [/^(hours?|hrs?|h)$/i, { step: HOUR }],
  [/^(minutes?|mins?)$/i, { step: 60_000 }],
  [/^(seconds?|secs?|s)$/i, { step: 1000 }],
  [/^(milliseconds?|msecs?|ms)$/i, { step: 1 }],
];

const SINCE = /^(\w+)\s+since\s+(.*)$/is;
const DATE = String.raw`(\d{1,4})-(\d\d?)-(\d\d?)`;
const CLOCK = String.raw`([01]?\d|2[0-3])(?::([0-5]?\d)(?::([0-5]?\d(?:\.\d*)?))?)?`;
const ZONE = String.raw`Z|UTC|GMT|([+-]|\s)([01]?\d|2[0-3])(?::?([0-5]\d))?`;
const MOMENT = new RegExp(String.raw`^${DATE}(?:(?:T|\s+)${CLOCK})?\s*(?:${ZONE})?$`, "i");

/** CF's standard calendar is Julian before this. */
const GREGORIAN_START = Date.UTC(1582, 9, 15);

/** A day of some calendar, and the milliseconds since its midnight in UTC. */
export interface Moment extends Day {
  readonly clock: number;
}

export function isTime(variable: Variable): boolean {
  return isNumeric(variable) && SINCE.test(textAttribute(variable, "units") ?? "");
}

/** Nothing for the calendars of real dates. */
export function calendarOf(variable: Variable): ModelCalendar | undefined {
  const name = textAttribute(variable, "calendar")?.toLowerCase() ?? "standard";
  const calendar = calendarNamed(name);
  if (calendar || ["standard", "gregorian", "proleptic_gregorian"].includes(name)) return calendar;
  throw new JobError(
    `${variable.name} has the calendar ${excerpt(name)}. Only standard, gregorian, proleptic_gregorian, noleap, all_leap and 360_day are read`,
  );
}

/** Turns the values of a CF time variable into moments of its calendar. Months and years are the calendar's own. */
export function momentDecoder(variable: Variable): (value: number) => Moment {
  const units = textAttribute(variable, "units") ?? "";
  const calendar = calendarOf(variable);
  const isMixed = !calendar && textAttribute(variable, "calendar")?.toLowerCase() !== "proleptic_gregorian";
  const [, name = "", since = ""] = SINCE.exec(units) ?? [];
  const unit = UNITS.find(([names]) => names.test(name))?.[1];
  const start = unit && momentIn("months" in unit ? since.replace(/^(\d{1,4}-\d\d?)$/, "$1-1") : since, calendar);
  if (!unit || !start) {
    throw new JobError(
      `${variable.name} has the units ${excerpt(units)}, not years, months, days or a smaller unit since a date`,
    );
  }
  const timeOf = (day: Day): number => numberOfDay(day, calendar) * DAY + start.clock;
  const afterMonths = (months: number): number => {
    const count = start.year * 12 + start.month - 1 + months;
    const [year, month] = [Math.floor(count / 12), (((count % 12) + 12) % 12) + 1];
    return timeOf({ year, month, day: Math.min(start.day, daysIn(year, month, calendar)) });
  };
  const written = timeOf(start);
  const origin = isMixed && written < GREGORIAN_START ? written + julianLag(written) : written;
  const elapsed = (value: number): number => {
    if ("step" in unit) return origin + value * unit.step;
    // A twelfth of a year is not exact as a float.
    const exact = value * unit.months;
    const months = Math.abs(exact - Math.round(exact)) < 1e-3 ? Math.round(exact) : exact;
    const [before, after] = [afterMonths(Math.floor(months)), afterMonths(Math.floor(months) + 1)];
    return before + (after - before) * (months - Math.floor(months));
  };
  return (value) => {
    const time = Math.round(elapsed(value));
    const day = dayOf(Math.floor(time / DAY), calendar);
    const isOutside = !(day.year >= 1 && day.year <= 9999) || (isMixed && "step" in unit && time < GREGORIAN_START);
    if (isOutside && !Number.isNaN(value))
      throw new JobError(`${variable.name} has ${value} ${units}, which is outside the Gregorian calendar`);
    return { ...day, clock: time - Math.floor(time / DAY) * DAY };
  };
}

/** Milliseconds since 1970, or NaN if there is no such real date. */
export function realTime({ clock, ...day }: Moment): number {
  return day.day <= daysIn(day.year, day.month) ? numberOfDay(day) * DAY + clock : Number.NaN;
}

/** Reads ISO 8601, and CF's looser `1900-1-1 0:0:0.0 -6:00`, as milliseconds since 1970. */
export function parseMoment(text: string): number | undefined {
  const moment = momentIn(text);
  return moment && realTime(moment);
}

/** With a zone, its `clock` may lie outside the day. */
function momentIn(text: string, calendar?: ModelCalendar): Moment | undefined {
  const match = MOMENT.exec(text);
  if (!match) return undefined;
  // Straight after the date, 0100 is as likely a clock as a zone.
  if (match[4] === undefined && match[7]?.trim() === "") return undefined;
  const field = (number: number): number => Number(match[number] ?? 0);
  const [year, month, day] = [field(1), field(2), field(3)];
  if (month < 1 || month > 12 || day < 1 || day > daysIn(year, month, calendar)) return undefined;
  const zoneMinutes = (match[7] === "-" ? -1 : 1) * (60 * field(8) + field(9));
  return { year, month, day, clock: field(4) * HOUR + (field(5) - zoneMinutes) * 60_000 + field(6) * 1000 };
}

/** How much later a Julian date falls than the Gregorian date that is written alike. */
function julianLag(written: number): number {
  const date = new Date(written);
  const year = date.getUTCFullYear() - (date.getUTCMonth() < 2 ? 1 : 0);
  return (Math.floor(year / 100) - Math.floor(year / 400) - 2) * DAY;
}
