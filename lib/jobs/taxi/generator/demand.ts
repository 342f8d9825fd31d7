import type { Random } from "../../random.js";

// Times here are wall-clock seconds since 1970, handled as if UTC so that no time zone can shift them.
export const HOUR = 3600;
export const DAY = 24 * HOUR;

// Thousands of pickups in each hour from 00:00.
const WORKDAY = [12, 7, 4, 3, 3, 5, 12, 22, 26, 25, 22, 22, 23, 23, 24, 22, 18, 23, 29, 31, 29, 29, 27, 21];
const FRIDAY = [19, 12, 8, 5, 4, 5, 12, 22, 26, 25, 22, 22, 23, 23, 24, 22, 18, 24, 30, 32, 31, 30, 31, 30];
const SATURDAY = [29, 25, 21, 15, 9, 4, 5, 7, 12, 17, 20, 23, 25, 25, 24, 24, 21, 25, 29, 31, 27, 27, 29, 30];
const SUNDAY = [30, 27, 22, 17, 10, 4, 4, 6, 9, 14, 19, 22, 23, 23, 23, 22, 20, 23, 24, 22, 20, 19, 17, 14];
const WEEK = [WORKDAY, WORKDAY, WORKDAY, WORKDAY, FRIDAY, SATURDAY, SUNDAY].flat();
const PEAK = Math.max(...WEEK);

/** 0 is Monday 00:00. The epoch fell on a Thursday. */
export function hourOfWeek(time: number): number {
  const hour = (Math.floor(time / HOUR) + 3 * 24) % WEEK.length;
  return hour < 0 ? hour + WEEK.length : hour;
}

/** How busy the city is, where 1 is the week's busiest hour. */
export function busyness(time: number): number {
  return (WEEK[hourOfWeek(time)] as number) / PEAK;
}

/** Each call gives the next of `count` ascending times in [start, end), in the week's rhythm; then Infinity. */
export function hailTimes(count: number, start: number, end: number, random: Random): () => number {
  let totalDemand = 0;
  for (let hour = start; hour < end; hour += HOUR) totalDemand += busyness(hour);

  let hour = start;
  let demandInHour = busyness(hour);
  let demandBeforeHour = 0;
  let index = 0;
  return () => {
    if (index === count) return Infinity;
    // Each hail falls somewhere in its own equal slice of the demand, so they come out sorted.
    const demand = ((index++ + random.fraction()) / count) * totalDemand;
    while (demand >= demandBeforeHour + demandInHour) {
      demandBeforeHour += demandInHour;
      hour += HOUR;
      demandInHour = busyness(hour);
    }
    return Math.min(end - 1, hour + Math.floor(((demand - demandBeforeHour) / demandInHour) * HOUR));
  };
}
