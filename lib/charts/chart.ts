import { z } from "zod";
import { JobError } from "../base/errors.js";
import { type GridChart, gridChart, gridColumns } from "./grid-chart.js";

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
export type Chart = XyChart | Scalogram | GridChart | MapChart;

interface Titled {
  readonly title: string;
  readonly subtitle?: string;
}

/** Bars, lines or points, from all of a table's rows. */
export interface XyChart extends Titled {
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

/** The wavelet power of one series, from a table that has a row for each. */
export interface Scalogram extends Titled {
  readonly mark: "scalogram";
  /** The columns that tell the series apart, in both tables: a name, and the first sample's date, which may be null. */
  readonly name: string;
  readonly start: string;
  /** The time between samples. Scales and periods are in steps. */
  readonly step: "day" | "month" | "quarter" | "year";
  /** A list of the samples. */
  readonly series: Omit<Channel, "scale">;
  /** A list of the power at each sample, scale by scale from the smallest, in units of the series' variance. */
  readonly power: string;
  /** The cone of influence extends this many scales in from each end. */
  readonly eFolding: number;
  /** The table that has a row for each series and scale, and its columns. Scales are evenly spaced in octaves. */
  readonly spectrum: {
    readonly table: string;
    readonly scale: string;
    readonly period: string;
    /** The mean over time. */
    readonly power: string;
    /** The power that noise stays below 95% of the time. */
    readonly significance: string;
  };
}

export const RAMPS = ["viridis", "heat", "terrain", "blues", "diverging"] as const;

/** A raster's cells or a vector table's shapes, for one date. The table's metadata says where they lie. */
export interface MapChart extends Titled {
  readonly mark: "map";
  /** What the colours show. Without it, shapes are all of one colour. */
  readonly value?: Omit<Channel, "scale">;
  /** Default `viridis`. */
  readonly ramp?: (typeof RAMPS)[number];
  /** The values at the ends of the ramp, so that dates can be compared. Default the least and the greatest shown. */
  readonly range?: readonly [low: number, high: number];
  /** In place of a smooth ramp, a colour for each class. They ascend, and the first also takes what is below it. */
  readonly classes?: readonly { readonly from: number; readonly name: string }[];
}

const titles = { title: z.string().min(1), subtitle: z.string().optional() };

const channel = z.strictObject({
  column: z.string(),
  title: z.string().optional(),
  unit: z.string().optional(),
  scale: z.enum(["number", "time", "category"]).optional(),
});

const xyChart: z.ZodType<XyChart> = z
  .strictObject({
    ...titles,
    mark: z.enum(["bar", "line", "point"], { error: "expected bar, line, point, grid, scalogram or map" }),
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

const scalogram: z.ZodType<Scalogram> = z.strictObject({
  ...titles,
  mark: z.literal("scalogram"),
  name: z.string(),
  start: z.string(),
  step: z.enum(["day", "month", "quarter", "year"]),
  series: channel.omit({ scale: true }),
  power: z.string(),
  eFolding: z.number().positive(),
  spectrum: z.strictObject({
    table: z.string(),
    scale: z.string(),
    period: z.string(),
    power: z.string(),
    significance: z.string(),
  }),
});

const map: z.ZodType<MapChart> = z.strictObject({
  ...titles,
  mark: z.literal("map"),
  value: channel.omit({ scale: true }).optional(),
  ramp: z.enum(RAMPS).optional(),
  range: z
    .tuple([z.number(), z.number()])
    .refine(([low, high]) => low < high, "must ascend")
    .optional(),
  classes: z
    .array(z.strictObject({ from: z.number(), name: z.string() }))
    .min(2)
    .max(12)
    .refine((all) => all.every(({ from }, at) => from > (all[at - 1]?.from ?? -Infinity)), "must ascend")
    .optional(),
});

/** Throws a `JobError` unless the chart is well formed, and uses only these columns of its own table. */
export function checkChart(chart: Chart, columnNames: readonly string[]): void {
  const schemas: Partial<Record<Chart["mark"], z.ZodType>> = { scalogram, grid: gridChart, map };
  const issue = (schemas[chart.mark] ?? xyChart).safeParse(chart).error?.issues[0];
  if (issue) throw new JobError(`${["chart", ...issue.path].join(".")}: ${issue.message}`);
  const unknown = columnsOf(chart).find((name) => !columnNames.includes(name));
  if (unknown !== undefined)
    throw new JobError(`the chart uses "${unknown}", which is not one of the columns: ${columnNames.join(", ")}`);
}

function columnsOf(chart: Chart): string[] {
  if (chart.mark === "scalogram") return [chart.name, chart.start, chart.series.column, chart.power];
  if (chart.mark === "grid") return gridColumns(chart);
  if (chart.mark === "map") return chart.value ? [chart.value.column] : [];
  return [chart.x, chart.y, chart.colour, chart.label].flatMap((part) => (part && "column" in part ? part.column : []));
}

/** The same chart, once the tables that it refers to have these new names. */
export function withTableNames(chart: Chart, names: ReadonlyMap<string, string>): Chart {
  if (chart.mark !== "scalogram") return chart;
  const { spectrum } = chart;
  return { ...chart, spectrum: { ...spectrum, table: names.get(spectrum.table) ?? spectrum.table } };
}
