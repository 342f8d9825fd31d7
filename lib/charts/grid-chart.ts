import { z } from "zod";

/** Cells of a square grid, or routes between them. Cells are numbered from the left and from the top. */
export interface GridChart {
  readonly mark: "grid";
  readonly title: string;
  readonly subtitle?: string;
  /** The columns that hold a cell's two numbers. */
  readonly cell: readonly [x: string, y: string];
  /** With this, a row is a route from `cell` to here. */
  readonly to?: readonly [x: string, y: string];
  /** Colours a cell, or sets a route's width. */
  readonly value: { readonly column: string; readonly title?: string; readonly unit?: string };
  /** A column to write on each, such as its rank. */
  readonly label?: string;
  /** Titles for the two axes. Default the names of `cell`'s columns. */
  readonly axes?: readonly [x: string, y: string];
}

const pair = z.tuple([z.string(), z.string()]);

export const gridChart: z.ZodType<GridChart> = z.strictObject({
  mark: z.literal("grid"),
  title: z.string().min(1),
  subtitle: z.string().optional(),
  cell: pair,
  to: pair.optional(),
  value: z.strictObject({ column: z.string(), title: z.string().optional(), unit: z.string().optional() }),
  label: z.string().optional(),
  axes: pair.optional(),
});

export function gridColumns({ cell, to = cell, value, label }: GridChart): string[] {
  return [...cell, ...to, value.column, ...(label === undefined ? [] : [label])];
}
