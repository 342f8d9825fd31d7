import { plural } from "../../base/words.js";
import type { Scalogram } from "../chart.js";

type Step = Scalogram["step"];

const YEAR_DAYS = 365.25;
const UNIT_DAYS = { day: 1, month: YEAR_DAYS / 12, quarter: YEAR_DAYS / 4, year: YEAR_DAYS };
const UNIT_MONTHS = { month: 1, quarter: 3, year: 12 };

/** About an octave apart. */
const ROUND_PERIODS: readonly (readonly [count: number, unit: Step])[] = [
  ...[2, 4, 8, 16].map((count) => [count, "day"] as const),
  ...[1, 3, 6].map((count) => [count, "month"] as const),
  ...Array.from({ length: 20 }, (_, octave) => [2 ** octave, "year"] as const),
];

export interface PeriodTick {
  readonly steps: number;
  readonly label: string;
}

/** Round periods between two that are given in steps, or those two if the range is too narrow for an axis of them. */
export function periodTicks(shortest: number, longest: number, step: Step): PeriodTick[] {
  const ticks = ROUND_PERIODS.map(([count, unit]) => ({
    steps: (count * UNIT_DAYS[unit]) / UNIT_DAYS[step],
    label: plural(count, unit),
  })).filter(({ steps }) => shortest <= steps && steps <= longest);
  return ticks.length > 1
    ? ticks
    : [shortest, longest].map((steps) => ({ steps, label: `${steps.toFixed(1)} ${step}s` }));
}

export interface Timeline {
  readonly type: "utc" | "linear";
  /** At the first sample and the last. */
  readonly domain: readonly [number, number];
  readonly title?: string;
}

/** Dates, if the first is known. Otherwise the time since the first sample. */
export function timeline(start: string | null, samples: number, step: Step): Timeline {
  const steps = samples - 1;
  if (start === null) {
    const unit = step === "day" ? "day" : "year";
    const title = step === "day" ? "Days from the start" : "Years from the start";
    return { type: "linear", domain: [0, (steps * UNIT_DAYS[step]) / UNIT_DAYS[unit]], title };
  }
  const end = new Date(start);
  if (step === "day") end.setUTCDate(end.getUTCDate() + steps);
  else end.setUTCMonth(end.getUTCMonth() + steps * UNIT_MONTHS[step]);
  return { type: "utc", domain: [Date.parse(start), end.getTime()] };
}
