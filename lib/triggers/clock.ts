export interface TimeOptions {
  /** Made of `YYYY`, `MM`, `DD`, `HH`, `mm`, `ss` and anything between them. Default "YYYY-MM-DD HH:mm". */
  readonly format?: string;
  /** An IANA name. Default "UTC". */
  readonly timeZone?: string;
  /** Negative for the past. Days are the zone's calendar days, which may have 23 or 25 hours. Default none. */
  readonly offset?: { readonly days?: number; readonly hours?: number; readonly minutes?: number };
}

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;

/** Where each field lies in `2013-01-01T09:45:00`. */
const FIELD_STARTS = { YYYY: 0, MM: 5, DD: 8, HH: 11, mm: 14, ss: 17 };
const FIELDS = new RegExp(Object.keys(FIELD_STARTS).join("|"), "g");

export function formatTime(time: Date, { format = "YYYY-MM-DD HH:mm", timeZone = "UTC", offset }: TimeOptions): string {
  const { days = 0, hours = 0, minutes = 0 } = offset ?? {};
  const clock = wallClock(time.getTime() + (60 * hours + minutes) * MINUTE_MS, timeZone) + days * DAY_MS;
  const text = new Date(clock).toISOString();
  return format.replace(FIELDS, (field) => text.slice(FIELD_STARTS[field as "YYYY"]).slice(0, field.length));
}

/** What the zone's clocks show, held as if it were UTC. */
function wallClock(instant: number, timeZone: string): number {
  // Sweden writes times as ISO 8601 does.
  return Date.parse(`${new Date(instant).toLocaleString("sv-SE", { timeZone }).replace(" ", "T")}Z`);
}
