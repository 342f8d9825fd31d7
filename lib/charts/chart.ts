import { z } from "zod";
import { JobError } from "../base/errors.js";

export type Scale = "number" | "time" | "category";

/** A column, and how it is shown along an axis or in a legend. */
export interface Channel {
  readonly column: string;
  /** Default the column's name. */
  readonly title?: string;
  /** Follows the title, in brackets. */
  readonly unit?: string;
  /** Default by the column's type. Categories come in the table's order, or ascending if they are numbers. */
  readonly scale?: Scale;
}

/** In place of a column, the number of rows in a bar. */
export interface RowCount {
  readonly count: true;
  readonly title: string;
}

/** A column whose value is written on each mark. */
export interface Label {
  readonly column: string;
  /** What to write in place of these values, such as `{ 1: "Jan" }`. */
  readonly names?: Readonly<Record<string, string>>;
}

/** How to draw a table. It is plain JSON, and is stored with the table. */
export interface Chart {
  readonly title: string;
  readonly subtitle?: string;
  /** A bar adds up the rows that have its `x`. */
  readonly mark: "bar" | "line" | "point";
  readonly x: Channel;
  readonly y: Channel | RowCount;
  /** Makes a line, or a part of a bar, for each value. */
  readonly colour?: Channel;
  readonly label?: Label;
  /** Lays bars on their side, which suits long names. Default false. */
  readonly horizontal?: boolean;
}

const channel = z.strictObject({
  column: z.string(),
  title: z.string().optional(),
  unit: z.string().optional(),
  scale: z.enum(["number", "time", "category"]).optional(),
});

const schema: z.ZodType<Chart> = z
  .strictObject({
    title: z.string().min(1),
    subtitle: z.string().optional(),
    mark: z.enum(["bar", "line", "point"]),
    x: channel,
    y: z.union([channel, z.strictObject({ count: z.literal(true), title: z.string() })], {
      error: "expected { column, title, unit, scale } or { count: true, title }",
    }),
    colour: channel.optional(),
    label: z.strictObject({ column: z.string(), names: z.record(z.string(), z.string()).optional() }).optional(),
    horizontal: z.boolean().optional(),
  })
  .refine(({ mark, y }) => mark === "bar" || !("count" in y), "only bars can count rows")
  .refine(({ mark, horizontal }) => mark === "bar" || !horizontal, "only bars can be horizontal");

/** Throws a `JobError` unless the chart is well formed, and uses only these columns. */
export function checkChart(chart: Chart, columnNames: readonly string[]): void {
  const issue = schema.safeParse(chart).error?.issues[0];
  if (issue) throw new JobError(`${["chart", ...issue.path].join(".")}: ${issue.message}`);
  const used = [chart.x, chart.y, chart.colour, chart.label].flatMap((part) =>
    part && "column" in part ? part.column : [],
  );
  const unknown = used.find((name) => !columnNames.includes(name));
  if (unknown !== undefined)
    throw new JobError(`the chart uses "${unknown}", which is not one of the columns: ${columnNames.join(", ")}`);
}
