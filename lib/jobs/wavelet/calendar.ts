import { dayOf, type ModelCalendar, numberOfDay, type Sql, sql } from "../../index.js";

/** How many months each has. A day has none, and `all` is not a calendar period. */
export const STEP_MONTHS = { day: 0, month: 1, quarter: 3, year: 12 } as const;
export const PERIOD_MONTHS = { month: 1, semester: 6, year: 12, all: 0 } as const;

export type Step = keyof typeof STEP_MONTHS;
export type Period = keyof typeof PERIOD_MONTHS;

/** The columns that hold the dates of a calendar in which some are not real. */
export const DATE_PARTS = ["year", "month", "day", "second_of_day"];
export const hasUnrealDates = (calendar?: ModelCalendar): boolean => calendar === "all_leap" || calendar === "360_day";

/** SQL for the date of a sample. In a model's calendar it need not be a real one. */
export interface When {
  readonly year: Sql;
  readonly month: Sql;
  readonly day: Sql;
}

// Steps and periods are numbered: days of the calendar from 1970, and the others from the year 0.

function monthsNumber({ year, month }: When, months: number): Sql {
  return sql`((${year} * 12 + ${month} - 1) // ${months})::INTEGER`;
}

/** `date` is SQL for the same day as a DATE. */
export function stepNumber(date: Sql, when: When, step: Step, calendar?: ModelCalendar): Sql {
  if (step !== "day") return monthsNumber(when, STEP_MONTHS[step]);
  if (!calendar) return sql`(${date} - DATE '1970-01-01')::INTEGER`;
  const starts = Array.from({ length: 13 }, (_, month) => firstDayOfMonth(1970 * 12 + month, calendar));
  return sql`((${when.year} - 1970) * ${starts[12] as number} + ${starts}[${when.month}] + ${when.day} - 1)::INTEGER`;
}

export function periodNumber(when: When, period: Period): Sql {
  return period === "all" ? sql`0` : monthsNumber(when, PERIOD_MONTHS[period]);
}

/** So many steps after a date. */
export function stepsAfter(start: string, steps: Sql, step: Step): Sql {
  const interval = step === "day" ? sql`to_days(${steps})` : sql`to_months(${steps} * ${STEP_MONTHS[step]})`;
  return sql`(${start}::DATE + ${interval})::DATE`;
}

function firstDayOfMonth(month: number, calendar?: ModelCalendar): number {
  return numberOfDay({ year: Math.floor(month / 12), month: (month % 12) + 1, day: 1 }, calendar);
}

/** In real days since 1970. For a date that does not exist, it is the last of its month. */
export function firstDayOfStep(number: number, step: Step, calendar?: ModelCalendar): number {
  if (step !== "day") return firstDayOfMonth(number * STEP_MONTHS[step]);
  if (!calendar) return number;
  const day = dayOf(number, calendar);
  return Math.min(numberOfDay(day), firstDayOfMonth(day.year * 12 + day.month) - 1);
}

/** The number of a calendar period's first step. */
export function firstStepOf(number: number, period: Period, step: Step, calendar?: ModelCalendar): number {
  const month = number * PERIOD_MONTHS[period];
  return step === "day" ? firstDayOfMonth(month, calendar) : month / STEP_MONTHS[step];
}
