import { type Sql, sql } from "../../index.js";

/** How many months each has. A day has none, and `all` is not a calendar period. */
export const STEP_MONTHS = { day: 0, month: 1, quarter: 3, year: 12 } as const;
export const PERIOD_MONTHS = { month: 1, semester: 6, year: 12, all: 0 } as const;

export type Step = keyof typeof STEP_MONTHS;
export type Period = keyof typeof PERIOD_MONTHS;

const DAY_MS = 86_400_000;
const EPOCH_MONTH = 1970 * 12;

// Steps and periods are numbered: days from 1970, and the others from the year 0.

function monthsNumber(day: Sql, months: number): Sql {
  return sql`((year(${day}) * 12 + month(${day}) - 1) // ${months})::INTEGER`;
}

export function stepNumber(day: Sql, step: Step): Sql {
  return step === "day" ? sql`(${day} - DATE '1970-01-01')::INTEGER` : monthsNumber(day, STEP_MONTHS[step]);
}

export function periodNumber(day: Sql, period: Period): Sql {
  return period === "all" ? sql`0` : monthsNumber(day, PERIOD_MONTHS[period]);
}

/** So many steps after a date. */
export function stepsAfter(start: string, steps: Sql, step: Step): Sql {
  const interval = step === "day" ? sql`to_days(${steps})` : sql`to_months(${steps} * ${STEP_MONTHS[step]})`;
  return sql`(${start}::DATE + ${interval})::DATE`;
}

function firstDayOfMonth(month: number): number {
  return Date.UTC(1970, month - EPOCH_MONTH) / DAY_MS;
}

/** In days since 1970. */
export function firstDayOfStep(number: number, step: Step): number {
  return step === "day" ? number : firstDayOfMonth(number * STEP_MONTHS[step]);
}

/** The number of a calendar period's first step. */
export function firstStepOf(number: number, period: Period, step: Step): number {
  const month = number * PERIOD_MONTHS[period];
  return step === "day" ? firstDayOfMonth(month) : month / STEP_MONTHS[step];
}
