/** The calendars of climate models, in which all years are alike. Where none is given, dates are Gregorian. */
export type ModelCalendar = "noleap" | "all_leap" | "360_day";

/** The month and the day count from 1. */
export interface Day {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

const DAY_MS = 86_400_000;
const MONTHS: Readonly<Record<ModelCalendar, readonly number[]>> = {
  noleap: [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31],
  all_leap: [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31],
  "360_day": Array(12).fill(30),
};
const OTHER_NAMES = new Map<string, ModelCalendar>([
  ["365_day", "noleap"],
  ["no_leap", "noleap"],
  ["366_day", "all_leap"],
  ["360", "360_day"],
]);

export function calendarNamed(name: string): ModelCalendar | undefined {
  return Object.hasOwn(MONTHS, name) ? (name as ModelCalendar) : OTHER_NAMES.get(name);
}

export function daysIn(year: number, month: number, calendar?: ModelCalendar): number {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return MONTHS[calendar ?? (isLeap ? "all_leap" : "noleap")][month - 1] ?? Number.NaN;
}

const daysBefore = (month: number, calendar: ModelCalendar): number =>
  MONTHS[calendar].slice(0, month - 1).reduce((sum, days) => sum + days, 0);

/** In days of the calendar since 1970. */
export function numberOfDay({ year, month, day }: Day, calendar?: ModelCalendar): number {
  if (!calendar) return new Date(0).setUTCFullYear(year, month - 1, day) / DAY_MS;
  return (year - 1970) * daysBefore(13, calendar) + daysBefore(month, calendar) + day - 1;
}

export function dayOf(number: number, calendar?: ModelCalendar): Day {
  if (!calendar) {
    const date = new Date(number * DAY_MS);
    return { year: date.getUTCFullYear(), month: date.getUTCMonth() + 1, day: date.getUTCDate() };
  }
  const year = 1970 + Math.floor(number / daysBefore(13, calendar));
  let [month, left] = [1, number - numberOfDay({ year, month: 1, day: 1 }, calendar)];
  for (; left >= daysIn(year, month, calendar); month++) left -= daysIn(year, month, calendar);
  return { year, month: Number.isNaN(number) ? number : month, day: left + 1 };
}
