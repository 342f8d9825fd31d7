import { UsageError } from "../base/errors.js";
import { formatCount } from "../base/words.js";
import type { Backfill } from "../runs/records.js";

export type Unit = Backfill["each"];

/** Its times are those of a calendar with no time zone, so every day has 24 hours. */
export interface Interval {
  /** Such as `2026-03`, `2026-03-01` or `2026-03-01T09`. */
  readonly name: string;
  readonly start: Date;
  /** The start of the next. */
  readonly end: Date;
}

/** More than a year of hours. Their waves take about a third of an execution's history. */
const MOST_INTERVALS = 10_000;

const NAME_LENGTHS: Readonly<Record<Unit, number>> = { month: 7, day: 10, hour: 13 };
const FORMATS: Readonly<Record<Unit, string>> = { month: "YYYY-MM", day: "YYYY-MM-DD", hour: "YYYY-MM-DD HH:mm" };
const PLACEHOLDER = /\{(start|end|month|day|hour)(?::([^{}]+))?\}/g;
/** Where each field lies in `2026-03-01T09:00:00`. */
const FIELD_STARTS = { YYYY: 0, MM: 5, DD: 8, HH: 11, mm: 14, ss: 17 };
const FIELDS = new RegExp(Object.keys(FIELD_STARTS).join("|"), "g");

/** From the interval that `from` starts in, to the one that `to` ends in. */
export function intervalsBetween(each: Unit, from: string, to: string): Interval[] {
  const first = spanOf(from, "--from").start.toISOString().slice(0, NAME_LENGTHS[each]);
  const { end: limit } = spanOf(to, "--to");
  if (spanOf(from, "--from").start >= limit) throw new UsageError(`--from ${from} is after --to ${to}`);
  const intervals: Interval[] = [];
  for (let { start } = spanOf(first, "--from"); start < limit; start = next(start, each)) {
    if (intervals.length === MOST_INTERVALS)
      throw new UsageError(`a backfill takes at most ${formatCount(MOST_INTERVALS)} intervals. Make it several`);
    intervals.push({ name: start.toISOString().slice(0, NAME_LENGTHS[each]), start, end: next(start, each) });
  }
  return intervals;
}

function spanOf(text: string, flag: string): Pick<Interval, "start" | "end"> {
  const [, month, day, hour] = /^(\d{4}-\d\d)(?:-(\d\d)(?:[T ](\d\d)(?::00){0,2})?)?$/.exec(text) ?? [];
  const full = `${month}-${day ?? "01"}T${hour ?? "00"}:00:00.000Z`;
  const start = new Date(full);
  // JavaScript would take February 30 for a day in March.
  if (Number.isNaN(start.getTime()) || start.toISOString() !== full)
    throw new UsageError(
      `${flag}: "${text}" is not a month, a day or an hour, such as 2026-03, 2026-03-01 or 2026-03-01T09`,
    );
  return { start, end: next(start, hour ? "hour" : day ? "day" : "month") };
}

function next(start: Date, each: Unit): Date {
  const end = new Date(start);
  if (each === "month") end.setUTCMonth(end.getUTCMonth() + 1);
  else end.setUTCHours(end.getUTCHours() + (each === "day" ? 24 : 1));
  return end;
}

/** Fills in `{day}`, `{start}`, `{end:YYYY/MM/DD}` and the like. Any other braces may be a glob's. */
export function withInterval(text: string, each: Unit, interval: Interval): string {
  return text.replace(PLACEHOLDER, (_, name: Unit | "start" | "end", given: string | undefined) => {
    const isBound = name === "start" || name === "end";
    const format = given ?? FORMATS[isBound ? (each === "month" ? "day" : each) : name];
    const time = (name === "end" ? interval.end : interval.start).toISOString();
    return format.replace(FIELDS, (field) => time.slice(FIELD_STARTS[field as "YYYY"]).slice(0, field.length));
  });
}
