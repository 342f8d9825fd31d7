import type { Scale } from "./chart.js";

/** A time is in milliseconds since 1970. */
export type MarkValue = string | number | null;

/** One bar, part of a bar, or point. */
export interface Mark {
  readonly x: MarkValue;
  readonly y: MarkValue;
  readonly colour: MarkValue;
  readonly label: string;
}

/** A table, cut down to what its chart shows. It is plain JSON. */
export interface ChartData {
  readonly scales: Readonly<Record<"x" | "y" | "colour", Scale>>;
  readonly marks: readonly Mark[];
  /** Says what was left out, if the table has more than a chart can show. */
  readonly note?: string;
}
