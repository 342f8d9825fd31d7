import { z } from "../../index.js";

/** In the order of `Date.getUTCDay`. */
export const WEEKDAYS = ["sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"] as const;

/** New York wall-clock time is held as if it were UTC, so that no machine's time zone can shift it. */
export function wallClock(text: string): Date {
  return new Date(`${text.replace(" ", "T")}Z`);
}

function isRealTime(text: string): boolean {
  if (!/^\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?$/.test(text)) return false;
  // 30 February parses, as a day in March.
  return wallClock(text).toJSON()?.startsWith(text.replace(" ", "T")) ?? false;
}

export const queryParams = z
  .object({
    at: z
      .string()
      .refine(isRealTime, 'expected a time such as "2013-01-01 09:45"')
      .optional()
      .describe("The end of the window"),
    month: z
      .string()
      .refine((month) => isRealTime(`${month}-01 00:00`), "expected a month such as 2013-03")
      .optional()
      .describe("Seasonal form: dates near the first of this month weigh most"),
    weekday: z
      .preprocess((name) => (typeof name === "string" ? name.toLowerCase() : name), z.enum(WEEKDAYS))
      .optional()
      .describe("Seasonal form: the day of the week"),
    time: z
      .string()
      .refine((time) => isRealTime(`2000-01-01 ${time}`), "expected a time of day such as 09:45")
      .optional()
      .describe("Seasonal form: the end of each date's window"),
    table: z.string().default("trips").describe("The table of trips"),
    top: z.number().int().min(1).default(10).describe("How many to list"),
    challengeLine: z.boolean().default(false).describe("Also print the result as the DEBS challenge's single line"),
  })
  .refine(
    ({ at, month, weekday, time }) =>
      [month, weekday, time].every((part) => (part === undefined) === (at !== undefined)),
    "give either --at, or all of --month, --weekday and --time",
  );

export type QueryParams = z.output<typeof queryParams>;
