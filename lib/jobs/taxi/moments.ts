import { type Dataset, or, rows, type Sql, sql, table } from "../../index.js";
import { type QueryParams, WEEKDAYS, wallClock } from "./params.js";

export const DAY_MS = 86_400_000;
export const WINDOW_MS = 30 * 60_000;

/** The end of a window, and how much the trips in it count. */
export interface Moment {
  readonly moment: Date;
  readonly weight: number;
}

/** What the queries read of a trip. */
interface Trip {
  readonly medallion: string;
  readonly pickup_at: Date;
  readonly dropoff_at: Date;
  readonly pickup_x: number;
  readonly pickup_y: number;
  readonly dropoff_x: number;
  readonly dropoff_y: number;
  readonly fare: number;
  readonly tip: number;
}

export type WeightedTrips = Dataset<Trip & Moment>;

export function firstOf(month: string): number {
  return wallClock(`${month}-01 00:00`).getTime();
}

/** The one moment of `--at`, or one for each of `days` that falls on the weekday, weighed by its distance in days. */
export function momentsOf(
  params: QueryParams,
  days: () => Iterable<number>,
  weigh: (daysAway: number) => number,
): Moment[] {
  const { at, month = "", weekday, time } = params;
  if (at !== undefined) return [{ moment: wallClock(at), weight: 1 }];
  const timeOfDay = wallClock(`1970-01-01 ${time}`).getTime();
  return [...new Set(days())]
    .filter((day) => WEEKDAYS[new Date(day).getUTCDay()] === weekday)
    .map((day) => ({ moment: new Date(day + timeOfDay), weight: weigh(Math.abs(day - firstOf(month)) / DAY_MS) }));
}

/** The midnights of `count` days in a row. */
export function daysFrom(first: number, count: number): number[] {
  return Array.from({ length: count }, (_, day) => first + day * DAY_MS);
}

/** Each trip that meets a moment's window, with that `moment` and its `weight`. */
export function tripsAround(
  name: string,
  moments: readonly Moment[],
  meets: (start: Sql, end: Sql) => Sql,
): WeightedTrips {
  const windowOf = (moment: Sql): Sql => meets(sql`${moment} - to_milliseconds(${WINDOW_MS})`, moment);
  const trips: Dataset<Trip> = table(name);
  return (
    trips
      // The same condition with constants, which can be pushed down to skip files and row groups.
      .where(or(...moments.map(({ moment }) => windowOf(sql`${moment}`))))
      .join(rows({ moment: "timestamp", weight: "int" }, moments), { where: windowOf(sql`moment`), broadcast: true })
  );
}
